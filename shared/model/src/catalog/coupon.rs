//! A coupon. Its uses are counted apart from it.

use serde::{Deserialize, Serialize};

use super::Reduction;
use crate::{
    id::{CouponId, ProductId},
    money::{Amount, Currency},
    record::{Layout, Record},
    tenancy::Channel,
    time::Timestamp,
};

#[derive(Clone, Serialize, Deserialize)]
pub struct Coupon {
    pub id: CouponId,
    pub code: String,
    /// What buyers are shown in place of the code.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Of nothing, if the coupon only makes shipping free.
    pub reduction: Reduction,
    /// Keeps the reduction to some of the cheapest units.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub buy_get: Option<BuyGet>,
    #[serde(default)]
    pub frees_shipping: bool,
    #[serde(default)]
    pub is_automatic: bool,
    #[serde(default)]
    pub is_combinable: bool,
    /// In the coupon's currency, which it then has.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub min_subtotal: Option<Amount>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_uses_per_customer: Option<u32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub starts_at: Option<Timestamp>,
    /// Keeps the coupon to one currency. An older fixed coupon may have none, and is then in the checkout's.
    pub currency: Option<Currency>,
    pub max_uses: Option<u32>,
    /// Empty for a coupon that covers every product.
    pub products: Vec<ProductId>,
    pub disabled_with_volume_discounts: bool,
    pub all_recurring_bill_invoices: bool,
    pub expires_at: Option<Timestamp>,
    pub created_at: Timestamp,
    pub updated_at: Option<Timestamp>,
}

/// Both are at least 1.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct BuyGet {
    pub buy: u32,
    pub get: u32,
}

impl Record for Coupon {
    type Owner = Channel;
    type Id = CouponId;
    const KIND: &str = "coupon";
    const LAYOUT: Layout = Layout::Listed { shards: 4 };

    fn id(&self) -> CouponId {
        self.id
    }
}

impl Coupon {
    pub fn new(code: String, reduction: Reduction, now: Timestamp) -> Self {
        Self {
            id: CouponId::new(now),
            code,
            name: None,
            reduction,
            buy_get: None,
            frees_shipping: false,
            is_automatic: false,
            is_combinable: false,
            min_subtotal: None,
            max_uses_per_customer: None,
            starts_at: None,
            currency: None,
            max_uses: None,
            products: Vec::new(),
            disabled_with_volume_discounts: false,
            all_recurring_bill_invoices: false,
            expires_at: None,
            created_at: now,
            updated_at: None,
        }
    }

    pub fn is_limited(&self) -> bool {
        self.max_uses.or(self.max_uses_per_customer).is_some()
    }

    pub fn covers(&self, product: ProductId) -> bool {
        self.products.is_empty() || self.products.contains(&product)
    }
}
