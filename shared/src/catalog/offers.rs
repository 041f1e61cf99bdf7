//! Which coupons a purchase has: the codes that were typed, as far as they go together, and the automatic offers.

use futures::future::try_join_all;
use tillgate_model::{
    Code, Error, Result,
    catalog::{Coupon, Settings},
    id::CouponId,
    input::Email,
    sales::CouponUse,
};
use tillgate_platform::{Tx, boxed};

use super::inventory::Overdraft;
use super::{coupon_uses, coupons, customer_uses, settings};

/// Each coupon of an order takes up to two actions of its transaction.
const MAX_AUTOMATIC: usize = 10;
const MAX_TYPED: usize = 5;

/// The coupon, or why this customer cannot use it now.
pub async fn usable(tx: &Tx, id: CouponId, customer: Option<&Email>) -> Result<Result<Coupon, Error>> {
    let Some((coupon, has_one)) = coupon_uses::read(tx, id).await? else { return Ok(Err(coupons::unknown())) };
    let why = match () {
        () if coupon.expires_at.is_some_and(|at| at <= tx.now()) => "has expired",
        () if coupon.starts_at.is_some_and(|at| tx.now() < at) => "is not valid yet",
        () if !has_one => "has been used up",
        () if !customer_uses::has_one_left(tx, &coupon, customer).await? => {
            "has already been used with this mail address, perhaps by an order that is yet to be paid"
        }
        () => return Ok(Ok(coupon)),
    };
    Ok(Err(refusal(&coupon.code, why)))
}

/// `why` ends a sentence about the coupon.
pub fn refusal(code: &str, why: &str) -> Error {
    Code::DiscountNotFound.because(format!("The coupon {code} {why}."))
}

/// The shop's automatic offers that this customer can use now. A shop that has none reads nothing.
#[boxed]
pub async fn automatic(tx: &Tx, settings: &Settings, customer: Option<&Email>) -> Result<Vec<Coupon>> {
    let offers = try_join_all(settings.automatic_offers.iter().map(|id| usable(tx, *id, customer))).await?;
    Ok(offers.into_iter().flatten().filter(|coupon| coupon.is_automatic).collect())
}

/// Of coupons in the order in which their codes were typed, those that stay. The last replaces the earlier ones, unless
/// it and they are combinable. The code of an automatic offer replaces nothing.
pub fn combine(mut typed: Vec<Coupon>) -> Result<Vec<Coupon>> {
    if let Some(last) = typed.iter().rfind(|coupon| !coupon.is_automatic).map(|last| (last.id, last.is_combinable)) {
        let (last, is_combinable) = last;
        typed.retain(|coupon| coupon.id == last || coupon.is_automatic || is_combinable && coupon.is_combinable);
    }
    if typed.iter().filter(|coupon| !coupon.is_automatic).count() > MAX_TYPED {
        return Err(Code::DiscountNotFound.because(format!("At most {MAX_TYPED} codes can be combined.")));
    }
    Ok(typed)
}

/// Keeps the settings' list of automatic offers in step with a coupon that is saved. The list rides with the settings,
/// which every checkout reads anyway.
pub(super) async fn follow(tx: &Tx, coupon: CouponId, is_automatic: bool) -> Result<()> {
    let mut settings = settings::read(tx).await?;
    if settings.automatic_offers.contains(&coupon) == is_automatic {
        return Ok(());
    }
    let mut others: Vec<Coupon> = tx.get_many(&settings.automatic_offers).await?;
    others.retain(|other| other.id != coupon && other.expires_at.is_none_or(|at| tx.now() < at));
    if is_automatic && others.len() >= MAX_AUTOMATIC {
        let problem = format!("is already true of {MAX_AUTOMATIC} coupons that have not expired, which is the limit");
        return Err(Error::invalid("automatic", problem));
    }
    settings.automatic_offers = others.iter().map(|other| other.id).chain(is_automatic.then_some(coupon)).collect();
    tx.put(&settings)
}

/// The coupon, and whether both it and the customer have a use left.
pub async fn read(tx: &Tx, wanted: &CouponUse) -> Result<Option<(Coupon, bool)>> {
    let Some((coupon, has_one)) = coupon_uses::read(tx, wanted.coupon).await? else { return Ok(None) };
    let has_one = has_one && customer_uses::has_one_left(tx, &coupon, wanted.customer.as_ref()).await?;
    Ok(Some((coupon, has_one)))
}

/// False if it is refused, because none is left. A coupon that has been deleted has no uses to count.
pub async fn take(tx: &Tx, wanted: &CouponUse, overdraft: Overdraft) -> Result<bool> {
    if overdraft == Overdraft::Refused && read(tx, wanted).await?.is_some_and(|(_, has_one)| !has_one) {
        return Ok(false);
    }
    count(tx, wanted, 1).await.map(|()| true)
}

pub async fn give_back(tx: &Tx, taken: &CouponUse) -> Result<()> {
    count(tx, taken, -1).await
}

async fn count(tx: &Tx, CouponUse { coupon, customer }: &CouponUse, uses: i32) -> Result<()> {
    if let Some(customer) = customer {
        customer_uses::count(tx, *coupon, customer, uses).await?;
    }
    coupon_uses::count(tx, *coupon, uses.into()).await
}
