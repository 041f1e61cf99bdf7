//! A shop's settings: where and in what it sells, and how it taxes, holds stock and renews subscriptions.

use serde::{Deserialize, Serialize};

use crate::{
    money::Currency,
    record::{Layout, Record},
    sales::Address,
    tenancy::Channel,
};

#[derive(Clone, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    /// None until the seller chooses one.
    pub currency: Option<Currency>,
    /// Where an order with no address of its own is taxed. It has a country.
    pub address: Option<Address>,
    pub time_zone: String,
    pub prices_include_tax: bool,
    pub tax_shipping: bool,
    /// How long an unpaid order keeps its stock from other buyers.
    pub stock_hold_minutes: u32,
    /// How long a renewal may stay unpaid before its subscription is cancelled.
    pub subscription_grace_days: u32,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            currency: None,
            address: None,
            time_zone: "UTC".into(),
            prices_include_tax: false,
            tax_shipping: false,
            stock_hold_minutes: 30,
            subscription_grace_days: 3,
        }
    }
}

impl Record for Settings {
    type Owner = Channel;
    type Id = &'static str;
    const KIND: &str = "settings";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> &'static str {
        Self::ID
    }
}

impl Settings {
    pub const ID: &str = "-";
}
