//! The discount of the coupon that an order names, and counting its use when the order is placed.

use futures::try_join;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    catalog::{Coupon, Settings},
    external::Units,
    id::CouponId,
    money::Amount,
    record::{Layout, Record},
    sales::pricing::{self, Basket},
    secrets::sha256_hex,
    tenancy::Channel,
};
use tillgate_platform::Tx;
use tillgate_shared::catalog::{coupon_uses, inventory::Overdraft};
use tillgate_shared::catalog::{coupons, skus};
use tillgate_wire::commercelayer::{Answer, Document, Resource};
use tillgate_wire::commercelayer::{LineDiscount, PromotionData};

use super::order;

/// That one of Commerce Layer's orders has been placed or cancelled, and which coupon's use it holds.
#[derive(Serialize, Deserialize)]
struct Redemption {
    order: String,
    coupon: Option<CouponId>,
}

impl Record for Redemption {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "commercelayer-order";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.order.clone()
    }
}

async fn named_coupon(tx: &Tx, order: Resource<'_>) -> Result<Option<Coupon>> {
    for code in [order.text("coupon_code"), order.metadata("coupon_code")].into_iter().flatten() {
        if let Some(coupon) = tx.follow(coupons::id_of(tx, code).await?).await? {
            return Ok(Some(coupon));
        }
    }
    Ok(None)
}

/// Each line's id and share, in the document's cents. `None` if the coupon's terms do not cover the order.
async fn shares(tx: &Tx, order: Resource<'_>, coupon: &Coupon) -> Result<Option<Vec<(String, Amount)>>> {
    let units = order.units()?;
    let currency = units.currency;
    let lines = order::goods(order)?;
    let known = skus::find(tx, currency, lines.iter().filter_map(|line| line.sku)).await?;
    let sku_of = |line: &order::Line<'_>| known.get(line.sku?);
    // The price callback has already taken volume discounts off the lines.
    let has_volume_discount = |line| {
        sku_of(line).is_some_and(|sku| sku.volume_discounts.iter().any(|discount| discount.quantity <= line.quantity))
    };
    if coupon.disabled_with_volume_discounts && lines.iter().any(has_volume_discount) {
        return Ok(None);
    }
    let item = |line: &order::Line<'_>| {
        Ok(order::priced(sku_of(line).map(|sku| sku.variant.product), units.amount(line.total)?))
    };
    let items = lines.iter().map(item).collect::<Result<_>>()?;
    let priced = pricing::price(&Basket { coupon: Some(coupon), ..Basket::of(currency, items, &Settings::default()) })?;
    let shares = in_cents(units, &lines, priced.lines.iter().map(|line| line.discount).collect());
    Ok(priced.coupon_refusal.is_none().then(|| lines.into_iter().map(|line| line.id).zip(shares).collect()))
}

/// Rounds the whole discount and shares it out again, so that the shares add up and none is over its line's total.
fn in_cents(units: Units, lines: &[order::Line<'_>], shares: Vec<Amount>) -> Vec<Amount> {
    if units.is_iso() {
        return shares;
    }
    let weight =
        |(line, share): (&order::Line<'_>, &Amount)| if *share > Amount::ZERO { line.total } else { Amount::ZERO };
    let weights = Vec::from_iter(lines.iter().zip(&shares).map(weight));
    units.nearest_cents(shares.into_iter().sum(), 1).share(&weights)
}

pub async fn answer(tx: &Tx, document: &Document) -> Result<Answer> {
    let order = document.expect(&["orders"])?;
    let none = Answer::success(PromotionData { name: "No discount", discount_cents: Amount::ZERO, line_items: vec![] });
    let key = sha256_hex(order.id());
    let (Some(coupon), redemption) = try_join!(named_coupon(tx, order), tx.get::<Redemption>(&key))? else {
        return Ok(none);
    };
    let (usable, shares) = try_join!(coupons::usable(tx, coupon.id), shares(tx, order, &coupon))?;
    // An order that holds a use keeps its discount, even if that use was the last.
    let holds_a_use = redemption.is_some_and(|redemption| redemption.coupon == Some(coupon.id));
    let Some(mut shares) = shares.filter(|_| holds_a_use || usable.is_ok()) else { return Ok(none) };

    let discount = match order.cents("subtotal_amount_cents")? {
        Some(subtotal) if shares.is_empty() && coupon.products.is_empty() => {
            let units = order.units()?;
            units.nearest_cents(coupon.reduction.off(units.amount(subtotal)?, units.currency), 1)
        }
        _ => shares.iter().map(|(_, share)| *share).sum(),
    };
    shares.retain(|(_, share)| *share > Amount::ZERO);
    let line_items = shares.into_iter().map(|(id, discount_cents)| LineDiscount { id, discount_cents }).collect();
    let data = PromotionData { name: &coupon.code, discount_cents: discount, line_items };
    Ok(if discount > Amount::ZERO { Answer::success(data) } else { none })
}

/// The order has its discount already, so the use counts even if it is one too many.
pub async fn placed(tx: &Tx, order: Resource<'_>) -> Result<()> {
    let key = sha256_hex(order.id());
    let (Some(coupon), None) = try_join!(named_coupon(tx, order), tx.get::<Redemption>(&key))? else { return Ok(()) };
    let discounted = order::discount(order, "discount_amount_cents") > Some(Amount::ZERO);
    // A webhook is accepted even if its order cannot be priced.
    let covered = match shares(tx, order, &coupon).await {
        Err(error) if error.code.status() >= 500 => return Err(error),
        shares => !matches!(shares, Ok(None)),
    };
    if covered && (discounted || coupons::usable(tx, coupon.id).await?.is_ok()) {
        coupon_uses::take(tx, coupon.id, Overdraft::Allowed).await?;
        tx.put(&Redemption { order: key, coupon: Some(coupon.id) })?;
    }
    Ok(())
}

/// Records the cancellation, since the webhook that places the order may arrive later.
pub async fn cancelled(tx: &Tx, order: Resource<'_>) -> Result<()> {
    let key = sha256_hex(order.id());
    if let Some(coupon) = tx.get::<Redemption>(&key).await?.and_then(|redemption| redemption.coupon) {
        coupon_uses::give_back(tx, coupon).await?;
    }
    tx.put(&Redemption { order: key, coupon: None })
}
