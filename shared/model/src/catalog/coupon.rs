//! A coupon. Its uses are counted apart from it.

use serde::{Deserialize, Serialize};

use super::Reduction;
use crate::{
    id::{CouponId, ProductId},
    money::Currency,
    record::{Layout, Record},
    tenancy::Channel,
    time::Timestamp,
};

#[derive(Clone, Serialize, Deserialize)]
pub struct Coupon {
    pub id: CouponId,
    pub code: String,
    pub reduction: Reduction,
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
    pub fn covers(&self, product: ProductId) -> bool {
        self.products.is_empty() || self.products.contains(&product)
    }
}
