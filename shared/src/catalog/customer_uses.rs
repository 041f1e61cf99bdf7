//! How often each customer has used a coupon that limits that. A customer is a mail address.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    catalog::Coupon,
    id::CouponId,
    input::Email,
    record::{Layout, Record},
    secrets::sha256_hex,
    tenancy::Channel,
};
use tillgate_platform::Tx;

#[derive(Serialize, Deserialize)]
struct Uses {
    key: String,
    used: u32,
}

impl Record for Uses {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "coupon-customer";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.key.clone()
    }
}

async fn read(tx: &Tx, coupon: CouponId, customer: &Email) -> Result<Uses> {
    let key = format!("{coupon}/{:.32}", sha256_hex(customer.to_string()));
    Ok(tx.get(&key).await?.unwrap_or(Uses { key, used: 0 }))
}

/// True while the customer is not known.
pub(super) async fn has_one_left(tx: &Tx, coupon: &Coupon, customer: Option<&Email>) -> Result<bool> {
    let Some((most, customer)) = coupon.max_uses_per_customer.zip(customer) else { return Ok(true) };
    Ok(read(tx, coupon.id, customer).await?.used < most)
}

/// The record is written only if it is as it was read, so of two orders at once one is priced again.
pub(super) async fn count(tx: &Tx, coupon: CouponId, customer: &Email, uses: i32) -> Result<()> {
    let Uses { key, used } = read(tx, coupon, customer).await?;
    match used.saturating_add_signed(uses) {
        0 => tx.delete::<Uses>(&key),
        used => tx.put(&Uses { key, used })?,
    }
    Ok(())
}
