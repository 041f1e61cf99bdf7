//! The terms that are frozen on an order or a payment, and the entries that its money makes.

use futures::try_join;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tillgate_model::{
    Result,
    id::RefundId,
    money::{Amount, Currency},
    tenancy::Global,
    time::Timestamp,
};
use tillgate_platform::Tx;

use super::{
    Book, Collector, Kind, Movement, Posting, Subject, balances,
    takings::Takings,
    terms::{Basis, DEFAULT_HOLDING_DAYS, Defaults, Overrides, Rate, hold_ends},
};
use crate::{access::billing, checkout::Attribution, figures::sales, orders::Order, wire};

/// Whoever changes one through the functions here stores its order or payment in the same transaction.
#[derive(Clone, Serialize, Deserialize)]
pub struct Commission {
    rate: Rate,
    basis: Basis,
    holding_days: u16,
    /// None until money has been taken.
    takings: Option<Takings>,
}

/// For what was placed without terms, which owes nothing.
impl Default for Commission {
    fn default() -> Self {
        Self { rate: Rate(0), basis: Basis::Direct, holding_days: DEFAULT_HOLDING_DAYS, takings: None }
    }
}

/// The terms in force now. It takes one round of reads, so that it can run beside pricing.
pub async fn commission_for(tx: &Tx, attribution: Option<&Attribution>) -> Result<Commission> {
    let (stack, seller) = (tx.of(Global), tx.of(tx.owner().seller));
    let (defaults, overrides, plan) =
        try_join!(Defaults::of(&stack), Overrides::of(&seller), billing::in_force(&seller))?;
    let rates = defaults.rates(plan.and_then(|plan| plan.variant));
    let (rate, basis) = overrides.rate_for(rates, attribution.map(|attribution| attribution.source.0.as_str()));
    let holding_days = overrides.holding_days.unwrap_or(defaults.holding_days());
    Ok(Commission { rate, basis, holding_days, takings: None })
}

impl Commission {
    /// Books one capture of a payment that belongs to no order of ours, and whose tax is therefore unknown.
    pub async fn captured(
        &mut self,
        tx: &Tx,
        payment: &str,
        currency: Currency,
        amount: Amount,
        by: Collector,
    ) -> Result<()> {
        let movement = self.take(by, currency, amount, Amount::ZERO, tx.now());
        post(tx, Some(movement), Subject::of(payment)).await
    }

    /// Books a refund of what `captured` has booked.
    pub async fn refunded(&mut self, tx: &Tx, payment: &str, amount: Amount) -> Result<()> {
        post(tx, self.give_back(Kind::Refund, amount, None, tx.now()), Subject::of(payment)).await
    }

    fn take(&mut self, by: Collector, currency: Currency, gross: Amount, tax: Amount, now: Timestamp) -> Movement {
        let takings = self.takings.get_or_insert(Takings::new(by, currency, self.rate));
        takings.take(Kind::Sale, gross, tax, hold_ends(now, self.holding_days), now)
    }

    fn give_back(&mut self, kind: Kind, gross: Amount, tax: Option<Amount>, now: Timestamp) -> Option<Movement> {
        Some(self.takings.as_mut()?.give_back(kind, gross, tax, now))
    }
}

/// Books the order's total, once.
pub async fn paid(tx: &Tx, order: &mut Order, by: Collector) -> Result<()> {
    if order.commission.takings.is_some() {
        return Ok(());
    }
    let movement = order.commission.take(by, order.currency, order.totals.total, order.totals.tax, tx.now());
    post(tx, Some(movement), subject(order, None)).await
}

/// A sale that is marked paid is booked as the seller's own takings, so the operator owes them any part that it holds.
pub async fn coins_accepted(tx: &Tx, order: &Order, amount: Amount) -> Result<()> {
    let held_until = Some(hold_ends(tx.now(), order.commission.holding_days)).filter(|ends| tx.now() < *ends);
    let postings = vec![
        Posting::new(Book::Cash, -amount.minor()),
        Posting { held_until, ..Posting::new(Book::Seller, amount.minor()) },
    ];
    let movement = Movement { kind: Kind::CoinsAccepted, currency: order.currency, gross: amount, postings };
    post(tx, Some(movement), subject(order, None)).await
}

/// `tax` is the part of `amount` that is tax, if the refund names lines. Otherwise it is in proportion.
pub async fn refunded(tx: &Tx, order: &mut Order, refund: RefundId, amount: Amount, tax: Option<Amount>) -> Result<()> {
    sales::count_refunded(tx, order, amount.minor());
    let movement = order.commission.give_back(Kind::Refund, amount, tax, tx.now());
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
    let movement = take_again(order, Kind::RefundFailed, amount, tax, tx.now());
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
    let movement = order.commission.give_back(Kind::Dispute, amount, None, tx.now());
    post(tx, movement, subject(order, None)).await
}

/// For a lost dispute that is then won on appeal.
pub async fn dispute_won_back(tx: &Tx, order: &mut Order, amount: Amount) -> Result<()> {
    sales::count_disputed(tx, order, -amount.minor());
    let movement = take_again(order, Kind::DisputeWon, amount, None, tx.now());
    post(tx, movement, subject(order, None)).await
}

/// Money that comes back is held no longer than its sale.
fn take_again(order: &mut Order, kind: Kind, amount: Amount, tax: Option<Amount>, now: Timestamp) -> Option<Movement> {
    let tax = tax.unwrap_or(order.totals.tax.portion(amount.minor().into(), order.totals.total.minor().into()));
    let takings = order.commission.takings.as_mut()?;
    Some(takings.take(kind, amount, tax, takings.held_until, now))
}

fn subject(order: &Order, refund: Option<RefundId>) -> Subject {
    let source = order.attribution.as_ref().map(|attribution| attribution.source.0.clone());
    Subject { source, note: refund.map(|refund| refund.to_string()), ..Subject::of(order.id) }
}

async fn post(tx: &Tx, movement: Option<Movement>, subject: Subject) -> Result<()> {
    let (Some(movement), channel) = (movement, tx.owner()) else { return Ok(()) };
    balances::post(&tx.of(channel.account()), movement, Subject { shop: Some(channel.shop), ..subject }).await
}

/// Laid over the Sellix order.
pub fn sellix_fields(order: &Order) -> Value {
    let Commission { rate, basis, takings, .. } = &order.commission;
    let when_paid = rate.on(order.totals.total - order.totals.tax.min(order.totals.total));
    json!({
        "fee_percentage": wire::number(Decimal::new(rate.0.into(), 2)),
        "fee_billed": takings.is_some(),
        "placed_by": order.placed_by,
        "commission": {
            "basis": basis,
            "basis_points": rate,
            "amount": takings.as_ref().map_or(when_paid, Takings::commission),
            "collected_by": takings.as_ref().map(|takings| takings.collector),
        },
    })
}

tillgate_model::shape! {
    pub CommissionShape {
        basis: Basis;
        basis_points: u32 = 150;
        amount: Amount = 19;
        collected_by: Option<super::Collector>;
    }
}
