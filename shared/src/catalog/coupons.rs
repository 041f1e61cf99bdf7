//! Coupons, and the codes that lead to them.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error, Result,
    accounts::Shop,
    catalog::{Coupon, Reduction, ReductionKind},
    events::EventType,
    id::{CouponId, ProductId},
    input::{Flag, Moment, Narrowing, Number, Text, Whole, assign, required},
    money::Currency,
    record::{Layout, Record},
    tenancy::Channel,
};
use tillgate_platform::Tx;
use tillgate_wire::sellix;

use super::{bound, coupon_uses, settings};
use crate::catalog::resource::Resource;

pub type CodeText = Text<64>;

/// Leads from a code, in upper case, to its coupon.
#[derive(Serialize, Deserialize)]
struct CouponCode {
    code: String,
    coupon: CouponId,
}

impl Record for CouponCode {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "coupon-code";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.code.clone()
    }
}

#[derive(Deserialize, schemars::JsonSchema)]
pub struct CouponDraft {
    code: Option<CodeText>,
    discount_value: Option<Number>,
    discount_type: Option<ReductionKind>,
    currency: Option<Currency>,
    max_uses: Option<Whole<-1, 1_000_000_000>>,
    products_bound: Option<Vec<ProductId>>,
    disabled_with_volume_discounts: Option<Flag>,
    all_recurring_bill_invoices: Option<Flag>,
    /// A date is the last day on which it is valid. 0 removes the expiry.
    expire_at: Option<Moment>,
}

impl Resource for Coupon {
    type Draft = CouponDraft;
    type Shown = sellix::Coupon;
    const SINGULAR: &str = "coupon";
    const PLURAL: &str = "coupons";
    const EVENTS: [EventType; 3] = [EventType::CouponCreated, EventType::CouponUpdated, EventType::CouponDeleted];
    const NARROWING: Narrowing = Narrowing {
        fields: &["currency", "max_uses", "products_bound", "disabled_with_volume_discounts", "expire_at"],
        is_rule: true,
        shown: &["products_count"],
    };

    async fn build(tx: &Tx, current: Option<Self>, draft: CouponDraft) -> Result<Self> {
        let (now, old) = (tx.now(), current.as_ref());
        let code = draft.code.map_or(old.map(|old| old.code.clone()), Text::filled);
        let code = required("code", code)?;
        let value = required(
            "discount_value",
            draft.discount_value.map(|value| value.0).or(old.map(|old| old.reduction.value)),
        )?;
        let kind = draft.discount_type.or(old.map(|old| old.reduction.kind)).unwrap_or(ReductionKind::Percentage);
        let mut currency = draft.currency.or(old.and_then(|old| old.currency));
        let was_fixed = old.is_some_and(|old| old.reduction.kind == ReductionKind::Fixed);
        if currency.is_none() && kind == ReductionKind::Fixed && !was_fixed {
            currency = Some(settings::shop_currency(tx, &settings::read(tx).await?).await?);
        }
        let reduction = Reduction::new("discount_value", kind, value, currency)?;
        let mut coupon = match old {
            Some(old) => Self { code, reduction, currency, updated_at: Some(now), ..old.clone() },
            None => Self {
                id: CouponId::new(now),
                code,
                reduction,
                currency,
                max_uses: None,
                products: Vec::new(),
                disabled_with_volume_discounts: false,
                all_recurring_bill_invoices: false,
                expires_at: None,
                created_at: now,
                updated_at: None,
            },
        };
        assign(&mut coupon.max_uses, draft.max_uses.map(Whole::limit));
        assign(&mut coupon.disabled_with_volume_discounts, draft.disabled_with_volume_discounts);
        assign(&mut coupon.all_recurring_bill_invoices, draft.all_recurring_bill_invoices);
        assign(&mut coupon.expires_at, settings::expiry_of(tx, draft.expire_at).await?);
        if let Some(products) = draft.products_bound {
            coupon.products = bound::products(tx, &coupon.products, products).await?;
        }
        if let Some(old) = old {
            release_code(tx, old).await?;
        }
        if id_of(tx, &coupon.code).await?.is_some() {
            return Err(Code::Conflict.about("code", format!("{} is already that of another coupon.", coupon.code)));
        }
        tx.put(&CouponCode { code: coupon.code.to_uppercase(), coupon: coupon.id })?;
        coupon_uses::follow(tx, &coupon).await?;
        Ok(coupon)
    }

    async fn dismantle(&self, tx: &Tx) -> Result<()> {
        coupon_uses::remove(tx, self.id).await?;
        release_code(tx, self).await
    }

    async fn show(tx: &Tx, shop: &Shop, coupons: &[Self]) -> Result<Vec<Self::Shown>> {
        let uses = coupon_uses::used_of(tx, &coupons.iter().map(|coupon| coupon.id).collect::<Vec<_>>()).await?;
        Ok(coupons.iter().zip(uses).map(|(coupon, used)| sellix::Coupon::new(coupon, used, shop)).collect())
    }

    async fn prefetch(tx: &Tx, id: &str) -> Result<()> {
        coupon_uses::used_of(tx, id.parse().ok().as_slice()).await.map(drop)
    }
}

async fn release_code(tx: &Tx, coupon: &Coupon) -> Result<()> {
    id_of(tx, &coupon.code).await?;
    tx.delete::<CouponCode>(&coupon.code.to_uppercase());
    Ok(())
}

pub async fn id_of(tx: &Tx, code: &str) -> Result<Option<CouponId>> {
    let code = CodeText::try_from(code.to_owned()).ok().map(|code| code.0.to_uppercase());
    Ok(tx.follow::<CouponCode>(code).await?.map(|pointer| pointer.coupon))
}

pub fn unknown() -> Error {
    Code::DiscountNotFound.because("No coupon has that code.")
}

/// The coupon, or why nobody can use it now.
pub async fn usable(tx: &Tx, id: CouponId) -> Result<Result<Coupon, Error>> {
    let refuse =
        |coupon: &Coupon, why: &str| Err(Code::DiscountNotFound.because(format!("The coupon {} {why}.", coupon.code)));
    Ok(match coupon_uses::read(tx, id).await? {
        None => Err(unknown()),
        Some((coupon, _)) if coupon.expires_at.is_some_and(|at| at <= tx.now()) => refuse(&coupon, "has expired"),
        Some((coupon, false)) => refuse(&coupon, "has been used up"),
        Some((coupon, true)) => Ok(coupon),
    })
}
