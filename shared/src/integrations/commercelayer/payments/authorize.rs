//! Holds a shopper's money, never twice for one payment.

use futures::try_join;
use tillgate_model::{
    Code, Result,
    integrations::{ExternalPayment, Hold, Receipt, ReceiptStatus, Round, StepKind},
    money::Amount,
    secrets::sha256_hex,
};
use tillgate_platform::{Tx, secrets::Vault};
use tillgate_wire::commercelayer::Authorization;

use crate::integrations::commercelayer::{payments, steps};
use crate::money::ledger;

/// A payment is authorized again only if its last authorization holds no money.
pub async fn authorize(tx: &Tx, request: &Authorization<'_>) -> Result<Receipt> {
    let resource = ExternalPayment::id_for(&request.resource);
    let of_session = request.session.as_deref().map(ExternalPayment::id_of_session);
    let ids = Vec::from_iter([resource.clone()].into_iter().chain(of_session.clone()));
    let (route, commission, stored) =
        try_join!(steps::route_of(tx), ledger::commission_for(tx, None), tx.get_many::<ExternalPayment>(&ids))?;
    let currency = request.units.currency;
    let amount = request.units.amount(request.cents)?;
    // A payment first stored without a session keeps its resource's id.
    let mut payment = stored.into_iter().next().unwrap_or_else(|| ExternalPayment {
        id: of_session.unwrap_or_else(|| resource.clone()),
        currency,
        route: route.clone(),
        commission: commission.clone(),
        reference: String::new(),
        source: None,
        steps: Vec::new(),
    });
    let key = sha256_hex(format!("authorize/{}/{}/{}", payment.id, request.source, currency.display(amount)));
    let (earlier, key) = payment.attempts(key);
    if let Some(answer) = answer_from_before(tx, &payment, request, earlier.last().copied())? {
        return Ok(answer);
    }
    payment.within("authorize", Some(amount), Amount::MAX)?;
    if let Some(unfinished) = payment.steps.last_mut().filter(|step| step.action.is_some()) {
        unfinished.decline("The shopper has chosen another way to pay.", tx.now());
    }
    let source = Some(Vault::of(tx.app(), &tx.owner()).await?.seal(&request.source.into())?);
    let payment = ExternalPayment { currency, route, commission, source, ..payment };
    let step = payment.next_step(StepKind::Authorization, key, amount, request.units);
    payments::record_step(tx, payment, Receipt { resource: Some(resource), ..step }).await
}

/// `None` if the request is to be tried. `attempt` is the position of the last one with its source and amount.
fn answer_from_before(
    tx: &Tx,
    payment: &ExternalPayment,
    request: &Authorization<'_>,
    attempt: Option<usize>,
) -> Result<Option<Receipt>> {
    let round = Round::latest(payment);
    let Some(latest) = round.steps().first() else { return Ok(None) };
    let own = payment.authorized_as(&ExternalPayment::id_for(&request.resource));
    if let Some(own) = own.filter(|own| payment.steps[*own].status == ReceiptStatus::Succeeded) {
        let has_ended = Round::around(payment, own).hold() == Hold::Ended;
        if request.is_single_use && has_ended {
            return Ok(Some(payment.steps[own].refusal("This authorization has been voided or refunded.")));
        }
    }
    let repeated = attempt.map(|position| &payment.steps[position]);
    if own == attempt && repeated.is_some_and(|step| step.is_declined() && step.is_replayed(tx.now())) {
        return Ok(repeated.cloned());
    }
    match (&latest.status, round.hold()) {
        (ReceiptStatus::Declined(_), _) | (_, Hold::Ended) => Ok(None),
        (_, Hold::Unsettled(reason)) => Ok(Some(latest.refusal(reason))),
        _ if attempt == Some(round.positions.start) => Ok(Some(latest.clone())),
        // A shopper who gives up on 3-D Secure must be able to try another card.
        _ if latest.action.is_some() => Ok(None),
        _ => {
            Err(Code::Conflict
                .because("This payment source has already been authorized, with another token or amount."))
        }
    }
}
