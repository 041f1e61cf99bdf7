//! Coins already sent when the seller marks an order paid count towards it. Only later coins are flagged.

use std::collections::BTreeSet;

use tillgate_model::Result;
use tillgate_model::money::{Amount, Collector, GatewayName, Progress};
use tillgate_model::sales::{Accepted, Charge, ChargeId, ChargeStage, Intent, Order};
use tillgate_platform::Tx;

use super::{ReadCharge, stages};
use crate::money::{gateways::Report, ledger};
use crate::sales::{orders::Unsaved, payments::unmatched};

/// Returns the gateway of the coins, if there are any.
pub async fn accept_coins(tx: &Tx, order: &mut Unsaved) -> Result<Option<GatewayName>> {
    let shown = order.payment.shown.as_ref().and_then(|shown| Some((shown.number, shown.coins_sent(order.currency)?)));
    let flagged = order.payment.unmatched.iter().map(|flagged| flagged.charge.number);
    let numbers = BTreeSet::from_iter(flagged.chain(shown.map(|(number, _)| number)));
    let ids = Vec::from_iter(numbers.into_iter().map(|number| ChargeId { order: order.id, number }));
    let (mut unpaid, mut gateway) = (order.totals.total, None);
    for mut charge in tx.get_many::<Charge>(&ids).await? {
        let seen = shown.filter(|(number, _)| *number == charge.id.number).map_or(Amount::ZERO, |(_, sent)| sent);
        let Some(accepted) = acceptable(order, &charge, seen, unpaid) else { continue };
        unpaid = unpaid - accepted.sent;
        accept(tx, order, &mut charge, accepted).await?;
        gateway = Some(charge.name);
    }
    Ok(gateway)
}

/// Coins in another currency, and those that the seller has begun to return, stay flagged.
fn acceptable(order: &Order, charge: &Charge, seen: Amount, unpaid: Amount) -> Option<Accepted> {
    let flagged = order.payment.unmatched.iter().find(|flagged| flagged.charge == charge.id);
    let is_foreign = flagged.is_some_and(|flagged| flagged.currency != order.currency);
    if !charge.is_in_coins() || is_foreign || order.payment.taken_from(Some(charge.id)) > Amount::ZERO {
        return None;
    }
    let confirmed = flagged.map_or(Amount::ZERO, |flagged| flagged.amount).min(unpaid);
    let sent = if charge.progress == Progress::Confirming { unpaid } else { seen.max(confirmed).min(unpaid) };
    (sent > Amount::ZERO).then_some(Accepted { sent, confirmed })
}

async fn accept(tx: &Tx, order: &mut Order, charge: &mut Charge, accepted: Accepted) -> Result<()> {
    if accepted.confirmed > Amount::ZERO {
        unmatched::clear(tx, order, charge.id, accepted.confirmed).await?;
        credit(tx, order, charge, accepted.confirmed).await?;
    }
    charge.accepted = Some(accepted);
    if charge.is_abandoned() {
        charge.intent = Intent::Undecided;
    }
    charge.message = None;
    charge.turn += 1;
    charge.updated_at = tx.now();
    charge.move_to(ChargeStage::Accepted, tx.now());
    order.payment.show_instead(charge);
    stages::store(tx, charge)?;
    tx.schedule_now(ReadCharge(charge.id))
}

/// Counts accepted coins as they are confirmed, and flags any beyond them.
pub(super) async fn follow(tx: &Tx, charge: &mut Charge, order: &mut Order, report: &Report) -> Result<()> {
    let Some(accepted) = charge.accepted.filter(|_| report.currency == order.currency) else { return Ok(()) };
    let arrived = match report.progress {
        Progress::Paid | Progress::Partial | Progress::Closed(_) => report.arrived.unwrap_or(report.received),
        _ => return Ok(()),
    };
    let confirmed = arrived.min(accepted.sent);
    if confirmed > accepted.confirmed {
        credit(tx, order, charge, confirmed - accepted.confirmed).await?;
        charge.accepted = Some(Accepted { confirmed, ..accepted });
    }
    if arrived > accepted.sent {
        let excess = Report { received: arrived - accepted.sent, ..report.clone() };
        unmatched::flag(tx, order, charge, &excess, "The order had already been marked as paid.").await?;
    }
    Ok(())
}

async fn credit(tx: &Tx, order: &Order, charge: &Charge, amount: Amount) -> Result<()> {
    match charge.route.collector() {
        Collector::Operator => ledger::coins_accepted(tx, order, amount).await,
        Collector::Seller => Ok(()),
    }
}
