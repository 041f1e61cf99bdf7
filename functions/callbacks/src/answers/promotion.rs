//! The discounts of the coupon that an order names and of the shop's automatic offers, and counting their uses when
//! the order is placed.

use futures::try_join;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    catalog::Coupon,
    external::Units,
    id::CouponId,
    input::Email,
    money::Amount,
    record::{Layout, Record},
    sales::pricing::{self, Basket, Offer},
    sales::{CouponUse, Discount},
    secrets::sha256_hex,
    tenancy::Channel,
};
use tillgate_platform::Tx;
use tillgate_shared::catalog::{coupons, inventory::Overdraft, offers, settings, skus};
use tillgate_wire::commercelayer::{Answer, Document, Resource};
use tillgate_wire::commercelayer::{LineDiscount, PromotionData};

use super::order::{self, Line};

/// That one of Commerce Layer's orders has been placed or cancelled, and which uses of coupons it holds.
#[derive(Serialize, Deserialize)]
struct Redemption {
    order: String,
    /// The one use that version 0.1.0 could record.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    coupon: Option<CouponId>,
    #[serde(default)]
    uses: Vec<CouponUse>,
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

impl Redemption {
    fn into_uses(self) -> Vec<CouponUse> {
        self.coupon.map(|coupon| CouponUse { coupon, customer: None }).into_iter().chain(self.uses).collect()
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

fn customer_of(order: Resource<'_>) -> Option<Email> {
    order::email(order)?.to_owned().try_into().ok()
}

/// The order's coupons. One that it holds a use of stays, even if that use was the last. `is_granted` says that it
/// has had the discount of the one that it names.
async fn coupons_of(tx: &Tx, order: Resource<'_>, is_granted: bool) -> Result<Vec<Coupon>> {
    let (key, customer) = (sha256_hex(order.id()), customer_of(order));
    let (named, redemption, settings) =
        try_join!(named_coupon(tx, order), tx.get::<Redemption>(&key), settings::read(tx))?;
    let held = Vec::from_iter(redemption.into_iter().flat_map(Redemption::into_uses).map(|held| held.coupon));
    let (mut coupons, kept) =
        try_join!(offers::automatic(tx, &settings, customer.as_ref()), tx.get_many::<Coupon>(&held))?;
    coupons.extend(kept.into_iter().filter(|coupon| coupon.is_automatic));
    if let Some(named) = named
        && (is_granted || held.contains(&named.id) || offers::usable(tx, named.id, customer.as_ref()).await?.is_ok())
    {
        coupons.push(named);
    }
    coupons.sort_by_key(|coupon| coupon.id);
    coupons.dedup_by_key(|coupon| coupon.id);
    Ok(coupons)
}

/// Those that the order's goods earn. A document without lines counts as one line of its subtotal.
async fn discounts_of(tx: &Tx, order: Resource<'_>, mut coupons: Vec<Coupon>) -> Result<Vec<Discount>> {
    if coupons.is_empty() {
        return Ok(Vec::new());
    }
    let (units, lines) = (order.units()?, order::goods(order)?);
    let known = skus::find(tx, units.currency, lines.iter().filter_map(|line| line.sku)).await?;
    let sku_of = |line: &Line<'_>| known.get(line.sku?);
    // The price callback has already taken volume discounts off the lines.
    let has_volume_discount = |line| {
        sku_of(line).is_some_and(|sku| sku.volume_discounts.iter().any(|discount| discount.quantity <= line.quantity))
    };
    coupons.retain(|coupon| !coupon.disabled_with_volume_discounts || !lines.iter().any(has_volume_discount));
    let item = |line: &Line<'_>| {
        Ok(order::priced(sku_of(line).map(|sku| sku.variant.product), units.amount(line.total)?, line.quantity))
    };
    let mut items: Vec<_> = lines.iter().map(item).collect::<Result<_>>()?;
    if let Some(subtotal) = order.cents("subtotal_amount_cents")?.filter(|_| lines.is_empty()) {
        items.push(order::priced(None, units.amount(subtotal)?, 1));
    }
    let offers = coupons.iter().map(Offer::from).collect();
    Ok(pricing::price(&Basket { offers, ..Basket::of(units.currency, items) })?.discounts)
}

/// For the shipping callback, which is where free shipping takes effect.
pub async fn frees_shipping(tx: &Tx, order: Resource<'_>) -> Result<bool> {
    let mut coupons = coupons_of(tx, order, false).await?;
    coupons.retain(|coupon| coupon.frees_shipping);
    Ok(!discounts_of(tx, order, coupons).await?.is_empty())
}

/// Rounds the whole discount and shares it out again, so that the shares add up and none is over its line's total.
fn in_cents(units: Units, lines: &[Line<'_>], shares: Vec<Amount>) -> Vec<Amount> {
    if units.is_iso() {
        return shares;
    }
    let weight = |(line, share): (&Line<'_>, &Amount)| if *share > Amount::ZERO { line.total } else { Amount::ZERO };
    let weights = Vec::from_iter(lines.iter().zip(&shares).map(weight));
    units.nearest_cents(shares.into_iter().sum(), 1).share(&weights)
}

pub async fn answer(tx: &Tx, document: &Document) -> Result<Answer> {
    let order = document.expect(&["orders"])?;
    let none = Answer::success(PromotionData { name: "No discount", discount_cents: Amount::ZERO, line_items: vec![] });
    let mut discounts = discounts_of(tx, order, coupons_of(tx, order, false).await?).await?;
    discounts.retain(|discount| discount.off_goods() > Amount::ZERO);
    if discounts.is_empty() {
        return Ok(none);
    }
    let (units, lines) = (order.units()?, order::goods(order)?);
    let of_line = |at: usize| discounts.iter().map(|discount| discount.lines[at]).sum();
    let shares = in_cents(units, &lines, (0..lines.len()).map(of_line).collect());
    let discount_cents =
        if lines.is_empty() { units.nearest_cents(of_line(0), 1) } else { shares.iter().copied().sum() };
    let shares = lines.into_iter().zip(shares).filter(|(_, share)| *share > Amount::ZERO);
    let line_items = shares.map(|(line, discount_cents)| LineDiscount { id: line.id, discount_cents }).collect();
    let name = &Vec::from_iter(discounts.iter().map(Discount::title)).join(", ");
    Ok(if discount_cents > Amount::ZERO {
        Answer::success(PromotionData { name, discount_cents, line_items })
    } else {
        none
    })
}

/// The order has its discounts already, so a use counts even if it is one too many.
pub async fn placed(tx: &Tx, order: Resource<'_>) -> Result<()> {
    let key = sha256_hex(order.id());
    let is_discounted = order::discount(order, "discount_amount_cents") > Some(Amount::ZERO);
    let (mut coupons, None) = try_join!(coupons_of(tx, order, is_discounted), tx.get::<Redemption>(&key))? else {
        return Ok(());
    };
    // A webhook is accepted even if its order cannot be priced, and may come without the lines that a coupon is for.
    let is_whole = order::goods(order).is_ok_and(|lines| !lines.is_empty());
    let discounts = match discounts_of(tx, order, coupons.clone()).await {
        Err(error) if error.code.status() >= 500 => return Err(error),
        discounts => discounts.ok(),
    };
    coupons.retain(|coupon| match discounts.iter().flatten().find(|discount| discount.coupon == coupon.id) {
        Some(discount) => !coupon.is_automatic || coupon.frees_shipping || discount.off_goods() > Amount::ZERO,
        None => !coupon.is_automatic && (discounts.is_none() || !is_whole && !coupon.products.is_empty()),
    });
    let use_of = |coupon: &Coupon| CouponUse {
        coupon: coupon.id,
        customer: coupon.max_uses_per_customer.and(customer_of(order)),
    };
    let uses = Vec::from_iter(coupons.iter().map(use_of));
    for wanted in &uses {
        offers::take(tx, wanted, Overdraft::Allowed).await?;
    }
    if uses.is_empty() { Ok(()) } else { tx.put(&Redemption { order: key, coupon: None, uses }) }
}

/// Records the cancellation, since the webhook that places the order may arrive later.
pub async fn cancelled(tx: &Tx, order: Resource<'_>) -> Result<()> {
    let key = sha256_hex(order.id());
    for taken in tx.get(&key).await?.map(Redemption::into_uses).unwrap_or_default() {
        offers::give_back(tx, &taken).await?;
    }
    tx.put(&Redemption { order: key, coupon: None, uses: Vec::new() })
}
