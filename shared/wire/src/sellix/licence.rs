//! Licences.

use schemars::JsonSchema;
use serde::Serialize;
use tillgate_model::{
    accounts::Shop,
    id::{LicenceId, OrderId, ProductId},
    input::Email,
    sales::Licence,
    time::Timestamp,
};

use crate::{Seconds, Times};

#[derive(Serialize, JsonSchema)]
pub struct License {
    id: u64,
    shop_id: u64,
    uniqid: LicenceId,
    product_id: ProductId,
    invoice_id: Option<OrderId>,
    #[schemars(example = &"AAAA-1111")]
    key: String,
    /// Null for a `storefront` key.
    pub customer_email: Option<Email>,
    hardware_id: Option<String>,
    /// `REVOKED` also once it has been refunded.
    status: Status,
    /// By the seller.
    revoked: bool,
    expires_at: Option<Seconds>,
    #[serde(flatten)]
    times: Times,
}

#[derive(Clone, Copy, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "UPPERCASE")]
#[schemars(inline)]
enum Status {
    Active,
    Expired,
    Revoked,
}

impl License {
    pub fn new(licence: &Licence, shop: &Shop, now: Timestamp, has_ended: bool) -> Self {
        let in_force = if licence.has_expired(now) { Status::Expired } else { Status::Active };
        Self {
            id: licence.id.number(),
            shop_id: shop.id.number(),
            uniqid: licence.id,
            product_id: licence.product,
            invoice_id: licence.order,
            key: licence.key.clone(),
            customer_email: licence.email.clone(),
            hardware_id: licence.hardware_id.clone(),
            status: if has_ended { Status::Revoked } else { in_force },
            revoked: licence.revoked,
            expires_at: licence.expires_at.map(Seconds),
            times: Times::new(licence.created_at, licence.updated_at),
        }
    }
}
