//! The terms that are frozen on an order or a payment, and the entries that its money makes.

use futures::try_join;
use tillgate_model::{
    Result,
    id::RefundId,
    money::{
        Amount, Book, Collector, Commission, Currency, EntryKind, EntrySubject, Movement, Posting, terms::hold_ends,
    },
    sales::{Attribution, Order},
    tenancy::Global,
    time::Timestamp,
};
use tillgate_platform::Tx;

use super::{balances, terms};
use crate::{accounts::plans, events::figures::sales};

/// The terms in force now. It takes one round of reads, so that it can run beside pricing.
pub async fn commission_for(tx: &Tx, attribution: Option<&Attribution>) -> Result<Commission> {
    let (stack, seller) = (tx.of(Global), tx.of(tx.owner().seller));
    let (defaults, overrides, plan) =
        try_join!(terms::defaults(&stack), terms::overrides(&seller), plans::in_force(&seller))?;
    let rates = defaults.rates(plan.and_then(|plan| plan.variant));
    let (rate, basis) = overrides.rate_for(rates, attribution.map(|attribution| attribution.source.0.as_str()));
    let holding_days = overrides.holding_days.unwrap_or(defaults.holding_days());
    Ok(Commission { rate, basis, holding_days, takings: None })
}

/// Books one capture of a payment that belongs to no order of ours, and whose tax is therefore unknown.
pub async fn book_capture(
    tx: &Tx,
    commission: &mut Commission,
    payment: &str,
    currency: Currency,
    amount: Amount,
    by: Collector,
) -> Result<()> {
    let movement = commission.take(by, currency, amount, Amount::ZERO, tx.now());
    post(tx, Some(movement), EntrySubject::of(payment)).await
}

/// Books a refund of what `book_capture` has booked.
pub async fn book_refund(tx: &Tx, commission: &mut Commission, payment: &str, amount: Amount) -> Result<()> {
    post(tx, commission.give_back(EntryKind::Refund, amount, None, tx.now()), EntrySubject::of(payment)).await
}

/// Books the order's total, once.
pub async fn paid(tx: &Tx, order: &mut Order, by: Collector) -> Result<()> {
    if order.commission.takings.is_some() {
        return Ok(());
    }
    let movement = order.commission.take(by, order.currency, order.totals.total, order.totals.tax, tx.now());
    post(tx, Some(movement), subject(order, None)).await
}

/// Credits the seller with coins that the operator holds for an order marked paid, which is booked as seller-collected.
pub async fn coins_accepted(tx: &Tx, order: &Order, amount: Amount) -> Result<()> {
    let held_until = Some(hold_ends(tx.now(), order.commission.holding_days)).filter(|ends| tx.now() < *ends);
    let postings = vec![
        Posting::new(Book::Cash, -amount.minor()),
        Posting { held_until, ..Posting::new(Book::Seller, amount.minor()) },
    ];
    let movement = Movement { kind: EntryKind::CoinsAccepted, currency: order.currency, gross: amount, postings };
    post(tx, Some(movement), subject(order, None)).await
}

/// `tax` is the part of `amount` that is tax, if the refund names lines. Otherwise it is in proportion.
pub async fn refunded(tx: &Tx, order: &mut Order, refund: RefundId, amount: Amount, tax: Option<Amount>) -> Result<()> {
    sales::count_refunded(tx, order, amount.minor());
    let movement = order.commission.give_back(EntryKind::Refund, amount, tax, tx.now());
    post(tx, movement, subject(order, Some(refund))).await
}

/// For a refund that the provider had reported as made, and whose money has come back.
pub async fn refund_failed(
    tx: &Tx,
    order: &mut Order,
    refund: RefundId,
    amount: Amount,
    tax: Option<Amount>,
) -> Result<()> {
    sales::count_refunded(tx, order, -amount.minor());
    let movement = take_again(order, EntryKind::RefundFailed, amount, tax, tx.now());
    post(tx, movement, subject(order, Some(refund))).await
}

/// Keeps the seller from being paid out what a provider withholds. `disputed` is the sum of the order's open cases.
pub async fn reserve_for_disputes(tx: &Tx, order: &mut Order, disputed: Amount) -> Result<()> {
    let Some(takings) = &mut order.commission.takings else { return Ok(()) };
    for movement in takings.reserve_for(disputed, tx.now()) {
        post(tx, Some(movement), subject(order, None)).await?;
    }
    Ok(())
}

pub async fn dispute_lost(tx: &Tx, order: &mut Order, amount: Amount) -> Result<()> {
    sales::count_disputed(tx, order, amount.minor());
    let movement = order.commission.give_back(EntryKind::Dispute, amount, None, tx.now());
    post(tx, movement, subject(order, None)).await
}

/// For a lost dispute that is then won on appeal.
pub async fn dispute_won_back(tx: &Tx, order: &mut Order, amount: Amount) -> Result<()> {
    sales::count_disputed(tx, order, -amount.minor());
    let movement = take_again(order, EntryKind::DisputeWon, amount, None, tx.now());
    post(tx, movement, subject(order, None)).await
}

/// Money that comes back is held no longer than its sale.
fn take_again(
    order: &mut Order,
    kind: EntryKind,
    amount: Amount,
    tax: Option<Amount>,
    now: Timestamp,
) -> Option<Movement> {
    let tax = tax.unwrap_or(order.totals.tax.portion(amount.minor().into(), order.totals.total.minor().into()));
    let takings = order.commission.takings.as_mut()?;
    Some(takings.take(kind, amount, tax, takings.held_until, now))
}

fn subject(order: &Order, refund: Option<RefundId>) -> EntrySubject {
    let source = order.attribution.as_ref().map(|attribution| attribution.source.0.clone());
    EntrySubject { source, note: refund.map(|refund| refund.to_string()), ..EntrySubject::of(order.id) }
}

async fn post(tx: &Tx, movement: Option<Movement>, subject: EntrySubject) -> Result<()> {
    let (Some(movement), channel) = (movement, tx.owner()) else { return Ok(()) };
    balances::post(&tx.of(channel.account()), movement, EntrySubject { shop: Some(channel.shop), ..subject }).await
}
