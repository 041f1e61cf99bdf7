//! The part of the purchase form that says where the buyer is: its fields, and the reading of them.

use tillgate_model::{
    catalog::MethodType,
    input::Text,
    places::{Country, Region},
    sales::Address,
};

use super::sale::Sale;
use crate::buying::Entry;
use crate::pages::{Field, Group};

pub const REGION: &str = "region";
pub const POSTAL_CODE: &str = "postal_code";
pub const TAX_ID: &str = "tax_id";
/// Beside the list, for the countries that it does not have.
const OTHER_REGION: &str = "other_region";

/// A whole address if the goods can be shipped, and otherwise what tax needs.
pub fn fields(sale: &Sale, entry: &Entry) -> Vec<Field> {
    let ships = sale.methods.iter().map(|method| method.method_type == MethodType::Shipping);
    let may_ship = ships.clone().any(|ships| ships);
    let must_ship = may_ship && ships.clone().all(|ships| ships);
    let field = |name: &str, label: &str, autocomplete: &str, is_required: bool| {
        Field { is_required, ..entry.field(name, label) }.with("autocomplete", autocomplete)
    };
    let mut fields = Vec::new();
    if may_ship {
        fields.extend([
            field("name", "Full name", "name", must_ship),
            field("street", "Address", "address-line1", must_ship),
            field("street2", "Address, second line", "address-line2", false),
            field("city", "City", "address-level2", must_ship),
        ]);
    }
    if may_ship || sale.is_taxed_by_postal_code {
        fields.push(field(POSTAL_CODE, "Postal code", "postal-code", false));
    }
    if !may_ship && !sale.is_taxed {
        return fields;
    }
    let country = field("country", "Country", "country", must_ship || sale.is_taxed);
    fields.push(Field { kind: "select", options: Country::all(), ..country });
    let region = field(REGION, "State or region", "address-level1", false);
    if sale.regions.is_empty() {
        fields.push(region);
        return fields;
    }
    let group = |(country, regions): &(Country, Vec<Region>)| Group {
        label: country.name(),
        options: regions.iter().map(|region| (region.code, region.name)).collect(),
    };
    // A link may have filled it in by any of its names.
    let value = chosen_region(entry).map_or("", |region| region.code).into();
    fields.push(Field { kind: "select", groups: sale.regions.iter().map(group).collect(), value, ..region });
    if may_ship || sale.has_tax_function {
        fields.push(field(OTHER_REGION, "State or region, if it is not listed", "address-level1", false));
    }
    fields
}

pub fn business_fields(sale: &Sale, entry: &Entry) -> Vec<Field> {
    let fields = [
        entry.field("company", "Company").with("autocomplete", "organization"),
        entry.field(TAX_ID, "VAT number or tax ID"),
    ];
    fields.into_iter().filter(|_| sale.sells_to_businesses).collect()
}

fn chosen_region(entry: &Entry) -> Option<Region> {
    let country = Country::try_from(entry.typed.text("country")?.to_owned()).ok()?;
    Region::read(&country, entry.typed.text(REGION)?)
}

pub fn read(sale: &Sale, entry: &mut Entry, ships: bool) -> Address {
    Address {
        full_name: entry.read("name", ships),
        street_address: entry.read("street", ships),
        extended_address: entry.read("street2", false),
        address_locality: entry.read("city", ships),
        address_region: region(sale, entry),
        postal_code: entry.read(POSTAL_CODE, false),
        address_country: entry.read("country", ships || sale.is_taxed),
        ..Address::default()
    }
}

/// The list's values have the country's code before them, which an address does not.
fn region(sale: &Sale, entry: &mut Entry) -> Option<Text<255>> {
    let typed = entry.read::<Text<255>>(REGION, false);
    let mut listed = sale.regions.iter().flat_map(|(_, regions)| regions);
    let Some(listed) = listed.find(|region| typed.as_ref().is_some_and(|typed| typed.0 == region.code)) else {
        return typed.or_else(|| entry.read(OTHER_REGION, false));
    };
    if chosen_region(entry).is_none() {
        entry.mark(REGION, "This is not in the country that you chose.");
    }
    Some(Text(listed.local_code().into()))
}
