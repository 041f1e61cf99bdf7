//! Tax rates by country and region.

mod map;

pub use map::TaxMap;
use rust_decimal::Decimal;
use serde::Deserialize;
use tillgate_model::{
    Code, Error, Result,
    accounts::Shop,
    catalog::TaxRate,
    events::EventType,
    id::TaxRateId,
    input::{Narrowing, Number, Text, required},
    money::without_float_noise,
    places::{Country, Place, Region},
    sales::Address,
};
use tillgate_platform::Tx;
use tillgate_wire::native;

use crate::catalog::resource::Resource;

#[derive(Deserialize, schemars::JsonSchema)]
pub struct TaxRateDraft {
    country: Option<Country>,
    /// A code or a name of ISO 3166-2, such as `FL` or `Florida`.
    region: Option<Text<100>>,
    rate: Option<Number>,
}

impl Resource for TaxRate {
    type Draft = TaxRateDraft;
    type Shown = native::TaxRate;
    const SINGULAR: &str = "tax_rate";
    const PLURAL: &str = "tax_rates";
    const EVENTS: [EventType; 3] = [EventType::TaxRateCreated, EventType::TaxRateUpdated, EventType::TaxRateDeleted];
    const NARROWING: Narrowing = Narrowing { fields: &["country", "region"], is_rule: true, shown: &[] };

    async fn build(tx: &Tx, current: Option<Self>, draft: TaxRateDraft) -> Result<Self> {
        let (now, old) = (tx.now(), current.as_ref());
        let tax = Self {
            id: old.map_or_else(|| TaxRateId::new(now), |old| old.id),
            country: required("country", draft.country.or(old.map(|old| old.country.clone())))?,
            region: draft.region.map_or(old.and_then(|old| old.region.clone()), Text::filled),
            rate: required("rate", draft.rate.map(|rate| without_float_noise(rate.0)).or(old.map(|old| old.rate)))?,
            created_at: old.map_or(now, |old| old.created_at),
            updated_at: old.map(|_| now),
        };
        if !(Decimal::ZERO..=Decimal::ONE).contains(&tax.rate) || tax.rate.scale() > 8 {
            return Err(Error::invalid(
                "rate",
                "must be a fraction from 0 to 1 with at most 8 decimals, such as 0.2 for 20%",
            ));
        }
        let mut map = TaxMap::of(tx).await?;
        if let Some(old) = old {
            map.remove(tx, old).await?;
        }
        if old.is_none_or(|old| old.place() != tax.place()) {
            check_new_place(&map, &tax.place())?;
        }
        map.add(tx, &tax).await?;
        Ok(tax)
    }

    async fn dismantle(&self, tx: &Tx) -> Result<()> {
        TaxMap::of(tx).await?.remove(tx, self).await
    }

    async fn show(tx: &Tx, _: &Shop, rates: &[Self]) -> Result<Vec<Self::Shown>> {
        let map = TaxMap::of(tx).await?;
        Ok(rates.iter().map(|rate| native::TaxRate::new(rate, map.warning_about(&rate.place()))).collect())
    }
}

fn check_new_place(map: &TaxMap, place: &Place) -> Result<()> {
    let country = &place.country;
    if let Some(text) = place.region.as_deref().filter(|text| Region::read(country, text).is_none()) {
        return Err(Error::invalid("region", unknown_region(country, text)));
    }
    if map.has_rate_for(place) {
        return Err(Code::Conflict.because("That country and region already have a tax rate. Edit it instead."));
    }
    Ok(())
}

/// Continues a sentence that begins with the field.
fn unknown_region(country: &Country, text: &str) -> String {
    let text = String::from_iter(text.chars().take(60));
    let distance = |region: &Region| strsim::damerau_levenshtein(&region.name.to_lowercase(), &text.to_lowercase());
    let likely = Region::all_of(country).min_by_key(|region| (!starts_alike(region.name, &text), distance(region)));
    match likely {
        Some(region) => format!(
            "must be the code or the name of one region of {}, such as {} or {}, and \"{text}\" is not",
            country.name(),
            region.local_code(),
            region.name,
        ),
        None => format!("must be left out, as {} has no regions in ISO 3166-2", country.name()),
    }
}

fn starts_alike(name: &str, text: &str) -> bool {
    name.chars().zip(text.chars()).take(2).all(|(one, other)| one.eq_ignore_ascii_case(&other))
}

/// Refuses a region that is named wrongly, where that would decide a tax. It may be left out.
pub async fn check_region(tx: &Tx, field: &str, place: &Place) -> Result<()> {
    if place.region.is_none() {
        return Ok(());
    }
    TaxMap::of(tx).await?.locate(place).map(drop).map_err(|error| error.at(field))
}

/// Checks an address at which the shop itself sells. An empty one stands for none.
pub(super) async fn own_address(
    tx: &Tx,
    field: &str,
    address: Address,
    before: Option<&Address>,
) -> Result<Option<Address>> {
    let Some(place) = address.place() else {
        let missing = Error::invalid(format!("{field}.address_country"), "is required");
        return if address.says_where() { Err(missing) } else { Ok(None) };
    };
    if before.and_then(Address::place).as_ref() != Some(&place) {
        check_region(tx, &format!("{field}.address_region"), &place).await?;
    }
    Ok(Some(address))
}
