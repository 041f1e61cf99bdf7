//! A way in which a shop ships or hands out goods.

use serde::{Deserialize, Serialize};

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
    /// Empty for a method that goes everywhere.
    pub countries: Vec<Country>,
    /// Where a pickup is handed over, and so taxed. It has a country.
    #[serde(default)]
    pub pickup_address: Option<Address>,
    pub created_at: Timestamp,
    pub updated_at: Option<Timestamp>,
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
    pub fn reaches(&self, country: &Country) -> bool {
        self.countries.is_empty() || self.countries.contains(country)
    }
}
