//! Tax rates by place, category and layer.

mod map;
mod zone;

use futures::future::try_join_all;
pub use map::TaxMap;
use rust_decimal::Decimal;
use serde::Deserialize;
use tillgate_model::{
    Code, Error, Result,
    accounts::Shop,
    catalog::{TaxCategory, TaxRate, TaxRule},
    events::EventType,
    id::TaxRateId,
    input::{Narrowing, Number, Text, Whole, assign, at_most, required},
    money::without_float_noise,
    places::{Country, Place, PostalPattern, Region},
    sales::Address,
};
use tillgate_platform::Tx;
use tillgate_wire::native;

use crate::catalog::resource::Resource;

const MAX_POSTAL_CODES: usize = 1000;

#[derive(Deserialize, schemars::JsonSchema)]
pub struct TaxRateDraft {
    /// As an invoice shows it, such as `VAT`.
    name: Option<Text<60>>,
    country: Option<Country>,
    /// A code or a name of ISO 3166-2, such as `FL` or `Florida`.
    region: Option<Text<100>>,
    /// Keeps the rate to addresses with one of these.
    postal_codes: Option<Vec<PostalPattern>>,
    /// Keeps the rate to products with this `tax_category`. A `standard` one is also for those that have none of their own.
    category: Option<TaxCategory>,
    /// Within a layer the most specific rate applies, and layers add up. 1 by default.
    layer: Option<Whole<1, 10>>,
    rate: Option<Number>,
}

impl Resource for TaxRate {
    type Draft = TaxRateDraft;
    type Shown = native::TaxRate;
    const SINGULAR: &str = "tax_rate";
    const PLURAL: &str = "tax_rates";
    const EVENTS: [EventType; 3] = [EventType::TaxRateCreated, EventType::TaxRateUpdated, EventType::TaxRateDeleted];
    const NARROWING: Narrowing =
        Narrowing { fields: &["country", "region", "postal_codes", "category", "layer"], is_rule: true, shown: &[] };

    async fn build(tx: &Tx, current: Option<Self>, draft: TaxRateDraft) -> Result<Self> {
        let (now, old) = (tx.now(), current.as_ref());
        let country = required("country", draft.country.or(old.map(|old| old.country.clone())))?;
        let rate =
            required("rate", draft.rate.map(|rate| without_float_noise(rate.0)).or(old.map(|old| old.rule.rate)))?;
        let mut rule = old.map_or(TaxRule::plain(rate), |old| TaxRule { rate, ..old.rule.clone() });
        assign(&mut rule.name, draft.name);
        assign(&mut rule.category, draft.category);
        assign(&mut rule.layer, draft.layer.map(|layer| layer.0 as u8));
        assign(&mut rule.postal_codes, draft.postal_codes);
        at_most("postal_codes", MAX_POSTAL_CODES, &rule.postal_codes)?;
        let tax = Self {
            id: old.map_or_else(|| TaxRateId::new(now), |old| old.id),
            country,
            region: draft.region.map_or(old.and_then(|old| old.region.clone()), Text::filled),
            rule,
            created_at: old.map_or(now, |old| old.created_at),
            updated_at: old.map(|_| now),
        };
        if !(Decimal::ZERO..=Decimal::ONE).contains(&rate) || rate.scale() > 8 {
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
            check_new_place(&tax.place())?;
        }
        // Version 0.1.0 could store two rates for one region, and either can still be given another figure.
        let is_as_it_was = |old: &Self| {
            old.place() == tax.place() && old.rule.postal_codes == tax.rule.postal_codes && old.rule.rivals(&tax.rule)
        };
        if !old.is_some_and(is_as_it_was) && map.rival_of(tx, &tax).await?.is_some() {
            return Err(Code::Conflict.because(
                "That place already has a tax rate for this category in this layer. Edit it instead, or give this one \
                 another layer, so that the two add up.",
            ));
        }
        map.add(tx, &tax).await?;
        Ok(tax)
    }

    async fn dismantle(&self, tx: &Tx) -> Result<()> {
        TaxMap::of(tx).await?.remove(tx, self).await
    }

    async fn show(tx: &Tx, _: &Shop, rates: &[Self]) -> Result<Vec<Self::Shown>> {
        let map = TaxMap::of(tx).await?;
        let shown = rates.iter().map(async |rate| Ok(native::TaxRate::new(rate, map.warning_about(tx, rate).await?)));
        try_join_all(Vec::from_iter(shown)).await
    }
}

fn check_new_place(place: &Place) -> Result<()> {
    let country = &place.country;
    if let Some(text) = place.region.as_deref().filter(|text| Region::read(country, text).is_none()) {
        return Err(Error::invalid("region", unknown_region(country, text)));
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
    if before
        .and_then(Address::place)
        .is_none_or(|before| (&before.country, &before.region) != (&place.country, &place.region))
    {
        check_region(tx, &format!("{field}.address_region"), &place).await?;
    }
    Ok(Some(address))
}
