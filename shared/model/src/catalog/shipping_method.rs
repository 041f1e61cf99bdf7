//! A way in which a shop ships or hands out goods.

use serde::{Deserialize, Serialize};

use super::TaxCategory;
use crate::{
    id::ShippingMethodId,
    money::{Amount, Currency},
    places::Country,
    record::{Layout, Record},
    sales::Address,
    tenancy::Channel,
    time::Timestamp,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::EnumString, schemars::JsonSchema)]
#[serde(rename_all = "snake_case", try_from = "String")]
#[strum(ascii_case_insensitive)]
#[schemars(!try_from)]
pub enum MethodType {
    Shipping,
    Pickup,
    Digital,
}

crate::input::read_by_name!(MethodType, "must be shipping, pickup or digital");

#[derive(Clone, Serialize, Deserialize)]
pub struct ShippingMethod {
    pub id: ShippingMethodId,
    pub name: String,
    pub description: String,
    pub method_type: MethodType,
    pub amount: Amount,
    pub currency: Currency,
    /// From the lightest up. Past the last, `amount` applies.
    #[serde(default)]
    pub weight_rates: Vec<WeightRate>,
    /// It is free for goods that cost this much after their discounts.
    #[serde(default)]
    pub free_above: Option<Amount>,
    #[serde(default)]
    pub tax_category: TaxCategory,
    /// Empty for a method that goes everywhere.
    pub countries: Vec<Country>,
    /// Where a pickup is handed over, and so taxed. It has a country.
    #[serde(default)]
    pub pickup_address: Option<Address>,
    #[serde(default)]
    pub pickup_instructions: Option<String>,
    pub created_at: Timestamp,
    pub updated_at: Option<Timestamp>,
}

#[derive(Clone, Copy, Serialize, Deserialize, schemars::JsonSchema)]
pub struct WeightRate {
    #[schemars(example = 2000)]
    pub up_to_grams: u32,
    pub amount: Amount,
}

/// What a method asks for a parcel, before any offer.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Tariff {
    pub amount: Amount,
    pub free_above: Option<Amount>,
    pub tax_category: TaxCategory,
}

impl Record for ShippingMethod {
    type Owner = Channel;
    type Id = ShippingMethodId;
    const KIND: &str = "shipping-method";
    const LAYOUT: Layout = Layout::Listed { shards: 1 };

    fn id(&self) -> ShippingMethodId {
        self.id
    }
}

impl ShippingMethod {
    pub fn tariff_for(&self, grams: u64) -> Tariff {
        let rate = self.weight_rates.iter().find(|rate| grams <= rate.up_to_grams.into());
        let amount = rate.map_or(self.amount, |rate| rate.amount);
        Tariff { amount, free_above: self.free_above, tax_category: self.tax_category.clone() }
    }

    pub fn reaches(&self, country: &Country) -> bool {
        self.countries.is_empty() || self.countries.contains(country)
    }
}
