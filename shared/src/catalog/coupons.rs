//! Coupons, and the codes that lead to them.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error, Result,
    accounts::Shop,
    catalog::{BuyGet, Coupon, Reduction, ReductionKind},
    events::EventType,
    id::{self, CouponId, ProductId},
    input::{Clearable, Flag, Moment, Narrowing, Number, Text, Whole, assign, required},
    money::{Amount, Currency},
    record::{Layout, Record},
    tenancy::Channel,
};
use tillgate_platform::Tx;
use tillgate_wire::sellix;

use super::{bound, coupon_uses, offers, settings};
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
    /// An automatic offer that has none is given one.
    code: Option<CodeText>,
    /// What buyers are shown.
    name: Option<Text<100>>,
    /// With `get_quantity` it is 100 percent by default, and with `free_shipping` nothing.
    discount_value: Option<Number>,
    discount_type: Option<ReductionKind>,
    /// Keeps the coupon to purchases in this currency.
    currency: Option<Clearable<Currency>>,
    /// In minor units of the coupon's currency, which is the shop's unless it names one. 0 removes it.
    min_subtotal: Option<Whole<0, 1_000_000_000_000>>,
    free_shipping: Option<Flag>,
    /// For so many units that are paid for, `get_quantity` more are reduced: the cheapest. 0 removes both.
    buy_quantity: Option<Whole<0, 1000>>,
    get_quantity: Option<Whole<0, 1000>>,
    /// It applies with no code being typed, beside any that is.
    automatic: Option<Flag>,
    /// Its code is added to other combinable ones, and does not replace them.
    combinable: Option<Flag>,
    /// For one mail address. -1 for no limit.
    max_uses_per_customer: Option<Whole<-1, 1_000_000>>,
    /// 0 removes it.
    starts_at: Option<Moment>,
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
        fields: &[
            "currency",
            "max_uses",
            "max_uses_per_customer",
            "min_subtotal",
            "buy_quantity",
            "get_quantity",
            "products_bound",
            "disabled_with_volume_discounts",
            "starts_at",
            "expire_at",
        ],
        is_rule: true,
        shown: &["products_count"],
    };

    async fn build(tx: &Tx, current: Option<Self>, draft: CouponDraft) -> Result<Self> {
        let (now, old) = (tx.now(), current.as_ref());
        let mut coupon = match old {
            Some(old) => Self { updated_at: Some(now), ..old.clone() },
            None => Self::new(String::new(), Reduction::NONE, now),
        };
        assign(&mut coupon.is_automatic, draft.automatic);
        assign(&mut coupon.is_combinable, draft.combinable);
        assign(&mut coupon.all_recurring_bill_invoices, draft.all_recurring_bill_invoices);
        set_names(&mut coupon, &draft)?;
        set_reduction(tx, &mut coupon, old, &draft).await?;
        set_limits(tx, &mut coupon, old, &draft).await?;
        if coupon.is_automatic || old.is_some_and(|old| old.is_automatic) {
            offers::follow(tx, coupon.id, coupon.is_automatic).await?;
        }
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
        if self.is_automatic {
            offers::follow(tx, self.id, false).await?;
        }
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

fn set_names(coupon: &mut Coupon, draft: &CouponDraft) -> Result<()> {
    assign(&mut coupon.code, draft.code.clone());
    assign(&mut coupon.name, draft.name.clone());
    if coupon.code.is_empty() && coupon.is_automatic {
        let neither = || Error::invalid("name", "is required of an automatic offer that has no code");
        coupon.name.as_ref().ok_or_else(neither)?;
        coupon.code = format!("AUTO-{:.10}", id::token()).to_uppercase();
    }
    required("code", Some(()).filter(|()| !coupon.code.is_empty()))
}

async fn set_reduction(tx: &Tx, coupon: &mut Coupon, old: Option<&Coupon>, draft: &CouponDraft) -> Result<()> {
    assign(&mut coupon.frees_shipping, draft.free_shipping);
    let buy = draft.buy_quantity.map(Whole::count).or(coupon.buy_get.map(|terms| terms.buy));
    let get = draft.get_quantity.map(Whole::count).or(coupon.buy_get.map(|terms| terms.get));
    let gives = |quantity: Option<Whole<0, 1000>>| quantity.is_some_and(|quantity| quantity.0 > 0);
    coupon.buy_get = match (buy, get) {
        (Some(buy @ 1..), Some(get @ 1..)) => Some(BuyGet { buy, get }),
        _ if gives(draft.buy_quantity) => return Err(Error::invalid("get_quantity", "is required with buy_quantity")),
        _ if gives(draft.get_quantity) => return Err(Error::invalid("buy_quantity", "is required with get_quantity")),
        _ => None,
    };
    let kind = draft.discount_type.unwrap_or(coupon.reduction.kind);
    // What took the price off one unit in three would otherwise take it off everything.
    let has_widened = coupon.buy_get.is_none() && old.is_some_and(|old| old.buy_get.is_some());
    let kept = Some(coupon.reduction.value).filter(|value| !value.is_zero() && !has_widened);
    let value = match draft.discount_value.map(|value| value.0).or(kept) {
        None if coupon.buy_get.is_some() && kind == ReductionKind::Percentage => Decimal::ONE_HUNDRED,
        None if coupon.frees_shipping && coupon.buy_get.is_none() => Decimal::ZERO,
        value => required("discount_value", value)?,
    };

    assign(&mut coupon.min_subtotal, draft.min_subtotal.map(|least| Amount::new(least.0).filter(|_| least.0 > 0)));
    assign(&mut coupon.currency, draft.currency);
    let earlier = old.and_then(|old| old.currency);
    if coupon.min_subtotal.is_some() && draft.min_subtotal.is_none() && coupon.currency != earlier {
        return Err(Error::invalid("currency", "can change only together with min_subtotal"));
    }
    // A fixed coupon of version 0.1.0 may have no currency, and stays so.
    let was_fixed_in_any = earlier.is_none() && old.is_some_and(|old| old.reduction.kind == ReductionKind::Fixed);
    let is_fixed = kind == ReductionKind::Fixed && !value.is_zero();
    if coupon.currency.is_none() && (is_fixed && !was_fixed_in_any || coupon.min_subtotal.is_some()) {
        coupon.currency = Some(settings::shop_currency(tx, &settings::read(tx).await?).await?);
    }
    coupon.reduction = match value.is_zero() && coupon.frees_shipping && coupon.buy_get.is_none() {
        true => Reduction::NONE,
        false => Reduction::new("discount_value", kind, value, coupon.currency)?,
    };
    Ok(())
}

async fn set_limits(tx: &Tx, coupon: &mut Coupon, old: Option<&Coupon>, draft: &CouponDraft) -> Result<()> {
    assign(&mut coupon.max_uses, draft.max_uses.map(Whole::limit));
    assign(&mut coupon.max_uses_per_customer, draft.max_uses_per_customer.map(Whole::limit));
    assign(&mut coupon.disabled_with_volume_discounts, draft.disabled_with_volume_discounts);
    let zone = settings::zone_for(tx, &[draft.starts_at, draft.expire_at]).await?;
    assign(&mut coupon.starts_at, draft.starts_at.map(|at| at.start_unless_removed(&zone)));
    assign(&mut coupon.expires_at, draft.expire_at.map(|at| at.expiry(&zone)));
    if coupon.starts_at.zip(coupon.expires_at).is_some_and(|(start, end)| end <= start) {
        return Err(Error::invalid("starts_at", "must be before expire_at"));
    }
    if coupon.max_uses_per_customer.is_some() && old.is_some_and(|old| old.max_uses_per_customer.is_none()) {
        tx.notify("Uses are counted for each customer from now on. Those made while there was no such limit are not.");
    }
    Ok(())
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
