//! Turns a checkout into an order.

use futures::try_join;
use tillgate_model::{
    Code, Result,
    accounts::Shop,
    catalog::{Unanswered, custom_fields::check_custom_fields},
    money::Amount,
    sales::{Checkout, Order, OrderStatus},
};
use tillgate_platform::{Tx, boxed};

use super::{
    changes,
    invoice::InvoiceTerms,
    quote::{self, Quote},
    shown::Shown,
};
use crate::{
    customers::fraud,
    money::{ledger, rates},
    sales::{
        orders::{self, allowance, holds, order},
        payments::charges::{self, ChargeRequest},
        subscriptions,
    },
};

/// Prices the checkout once more, takes its stock and its coupon, and places the order, all or nothing. The total may
/// not be above `expected_total`, or else above what the checkout last showed.
#[boxed]
pub async fn complete(tx: &Tx, shop: &Shop, id: &str, expected_total: Option<Amount>) -> Result<Order> {
    let mut checkout = changes::find_open(tx, id).await?;
    if checkout.lines.is_empty() {
        return Err(Code::CheckoutEmpty.because("The checkout has no line items."));
    }
    let shown = Shown::of(tx, &checkout)?;
    let order = prepare(tx, shop, &mut checkout, InvoiceTerms::default(), |checkout, quote| {
        let missing = Vec::from_iter(checkout.missing().into_iter().map(|(_, name)| name)).join(" and ");
        if !missing.is_empty() {
            return Err(Code::CheckoutNotReady.because(format!("The checkout still needs {missing}.")));
        }
        quote.obstacle().map_or_else(|| shown.check(tx, checkout, expected_total), Err)
    });
    let order = orders::place(tx, order.await?.into()).await?;
    checkout.order = Some((order.id, order.permalink_url.clone()));
    tx.put(&checkout)?;
    Ok(order)
}

/// What every API does to make an order, short of placing it. `check` may refuse what pricing found.
pub(super) async fn prepare(
    tx: &Tx,
    shop: &Shop,
    checkout: &mut Checkout,
    terms: InvoiceTerms,
    check: impl FnOnce(&Checkout, &Quote) -> Result<()>,
) -> Result<Order> {
    let unpriced = checkout.clone();
    let (quote, screening, usd_rate, commission) = try_join!(
        quote::refresh(tx, checkout),
        fraud::screen(tx, &unpriced),
        rates::usd_rate(tx, unpriced.currency),
        ledger::commission_for(tx, unpriced.attribution.as_ref()),
    )?;
    check(checkout, &quote)?;
    if let Some(obstacle) = quote.obstacle() {
        return Err(obstacle);
    }
    checkout.coupons.retain(|(id, _)| quote.fault_of(*id).is_none());
    if !checkout.is_renewal() {
        // An order that costs nothing is complete before its buyer sees a page.
        let has_page = terms.is_hosted && checkout.totals.total > Amount::ZERO;
        let unanswered = if has_page { Unanswered::LeftToBuyer } else { Unanswered::Refused };
        checkout.custom_fields = check_custom_fields(&quote.products, checkout.custom_fields.take(), unanswered)?;
    }

    let mut order = Order {
        screening,
        usd_rate,
        commission,
        invoice: terms.invoice,
        period: terms.period,
        taxed_at: quote.taxed_at,
        warnings: quote.warnings,
        ..order::of_checkout(tx, shop, checkout, quote.needs)?
    };
    order.payable_until = terms.payable_until.unwrap_or(order.payable_until);
    order.invoice.keep_to(&quote.products, checkout.is_renewal())?;
    if let Some(base) = terms.base_url.filter(|_| order.permalink_url.starts_with('/')) {
        order.permalink_url.insert_str(0, &base);
    }
    if !checkout.is_renewal() {
        fraud::judge(&mut order, &quote.products)?;
    }
    if order.period.is_none() && quote.products.iter().any(|product| product.recurrence.is_some()) {
        subscriptions::attach(tx, &mut order, &quote.products).await?;
    }
    let hold = holds::usual_length(&quote.settings);
    allowance::admit(tx, &order, &quote.products, hold).await?;
    // A subscriber has the whole grace period to pay, so nobody else may buy the goods meanwhile.
    let until = if checkout.is_renewal() { order.payable_until } else { tx.now() + hold };
    holds::secure(tx, &mut order, until).await?;
    Ok(order)
}

/// Also starts a charge through the seller's payment function.
pub async fn complete_and_charge(
    tx: &Tx,
    shop: &Shop,
    id: &str,
    expected_total: Option<Amount>,
    request: ChargeRequest,
) -> Result<Order> {
    let order = complete(tx, shop, id, expected_total).await?;
    if order.status == OrderStatus::Pending {
        charges::start(tx, &order, request).await?;
    }
    Ok(order)
}
