//! Money that arrived but paid for nothing: too late, too little, too much or twice. It stays on the order, outside the
//! seller's balance, until the seller refunds it. If the operator has it, the ledger says so.

use tillgate_model::{
    Result,
    events::EventType,
    money::{Amount, Book, Collector, EntryKind, EntrySubject, Movement, Progress},
    sales::{Charge, ChargeId, Order, Unmatched},
};
use tillgate_platform::Tx;

use crate::events::mail;
use crate::money::{gateways::Report, ledger::balances};
use crate::sales::orders;

/// Why money that was flagged earlier cannot pay the order now.
pub(super) fn bars(order: &Order, charge: &Charge, report: &Report) -> Option<String> {
    let flagged = order.payment.unmatched.iter().find(|flagged| flagged.charge == charge.id)?;
    let is_being_returned = order.payment.taken_from(Some(charge.id)) > Amount::ZERO;
    (flagged.was_complete && flagged.amount == report.received || is_being_returned).then(|| flagged.reason.clone())
}

pub(super) enum Flow {
    In,
    Out,
}

/// Books `amount`, by default all that is flagged for the charge, if the operator's gateway took it.
pub(super) async fn book(tx: &Tx, order: &Order, charge: ChargeId, flow: Flow, amount: Option<Amount>) -> Result<()> {
    let is_operators = |flagged: &&Unmatched| flagged.charge == charge && flagged.collector == Collector::Operator;
    let Some(flagged) = order.payment.unmatched.iter().find(is_operators) else { return Ok(()) };
    let (kind, from, to) = match flow {
        Flow::In => (EntryKind::Unmatched, Book::Cash, Book::Unmatched),
        Flow::Out => (EntryKind::UnmatchedCleared, Book::Unmatched, Book::Cash),
    };
    let movement = Movement::between(kind, flagged.currency, amount.unwrap_or(flagged.amount), from, to);
    let subject = EntrySubject {
        shop: Some(tx.owner().shop),
        note: Some(flagged.reference.clone()),
        ..EntrySubject::of(order.id)
    };
    balances::post(&tx.of(tx.owner().account()), movement, subject).await
}

/// Takes `amount` off what is flagged for a charge, as it now counts towards the order.
pub(super) async fn clear(tx: &Tx, order: &mut Order, charge: ChargeId, amount: Amount) -> Result<()> {
    book(tx, order, charge, Flow::Out, Some(amount)).await?;
    let all = &mut order.payment.unmatched;
    all.iter_mut()
        .filter(|flagged| flagged.charge == charge)
        .for_each(|flagged| flagged.amount = flagged.amount - amount);
    all.retain(|flagged| flagged.amount > Amount::ZERO);
    Ok(())
}

/// Tells the seller, once for each amount.
pub(super) async fn flag(tx: &Tx, order: &mut Order, charge: &Charge, report: &Report, reason: &str) -> Result<()> {
    let (amount, currency) = (report.received, report.currency);
    if order.payment.unmatched.iter().any(|flagged| flagged.charge == charge.id && flagged.amount == amount) {
        return Ok(());
    }
    // The new amount takes the place of any earlier one.
    book(tx, order, charge.id, Flow::Out, None).await?;
    let all = &mut order.payment.unmatched;
    all.retain(|flagged| flagged.charge != charge.id);
    all.push(Unmatched {
        charge: charge.id,
        gateway: charge.name.clone(),
        collector: charge.route.collector(),
        reference: charge.reference().into(),
        amount,
        currency,
        reason: reason.into(),
        was_complete: report.progress == Progress::Paid,
        created_at: tx.now(),
    });
    book(tx, order, charge.id, Flow::In, None).await?;
    let text = format!(
        "{} arrived through {} as payment {}, and has not been counted towards order {}. {reason}\n\n\
         To return it:\n\nPOST {}/v1/orders/{}/refunds {{\"unmatched_payment\": \"{}\"}}\n",
        currency.display(amount),
        charge.name,
        charge.reference(),
        order.id,
        tx.owner().environment.path_prefix(),
        order.id,
        charge.id,
    );
    mail::tell_seller(tx, "A payment needs your attention", text)?;
    orders::record(tx, order, &[EventType::OrderUpdated]).await
}
