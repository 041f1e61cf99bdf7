//! A shop's settings: where and in what it sells, and how it taxes, holds stock and renews subscriptions.

use serde::{Deserialize, Serialize};

use crate::{
    id::CouponId,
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
    /// If there are any, they take the place of `prices_include_tax`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tax_inclusive_currencies: Vec<Currency>,
    pub tax_shipping: bool,
    /// A business in another state of the EU pays the net price.
    pub reverse_charge: bool,
    /// The seller, as an invoice names it.
    pub legal_name: Option<String>,
    pub tax_id: Option<String>,
    /// The coupons that need no code. It is no setting, and is kept here as every checkout reads the settings.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub automatic_offers: Vec<CouponId>,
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
            tax_inclusive_currencies: Vec::new(),
            tax_shipping: false,
            reverse_charge: false,
            legal_name: None,
            tax_id: None,
            automatic_offers: Vec::new(),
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

    pub fn includes_tax(&self, currency: Currency) -> bool {
        match self.tax_inclusive_currencies.as_slice() {
            [] => self.prices_include_tax,
            listed => listed.contains(&currency),
        }
    }
}
