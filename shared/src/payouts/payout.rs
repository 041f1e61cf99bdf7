//! A payout as it is stored and shown, and what each change of its status does to the ledger.

use serde_json::{Value, json};
use tillgate_model::{
    Result,
    accounts::Shop,
    events::EventType,
    id::PayoutId,
    money::{Amount, Awaits, Currency, Destination, Payout, PayoutMethod, PayoutStatus},
    time::seconds,
};
use tillgate_platform::Tx;

pub(super) fn new_payout(
    tx: &Tx,
    currency: Currency,
    amount: Amount,
    method: PayoutMethod,
    destination: Destination,
) -> Payout {
    Payout {
        id: PayoutId::new(tx.now()),
        shop: tx.owner().shop,
        currency,
        amount,
        status: PayoutStatus::Pending,
        method,
        destination,
        requested_by: tx.actor().into(),
        reference: None,
        message: None,
        unclear_calls: 0,
        awaits: if method == PayoutMethod::Manual { Awaits::Outcome } else { Awaits::Nothing },
        retries: 0,
        created_at: tx.now(),
        ended_at: None,
    }
}

/// Partners and webhook receivers see this, so it leaves out the destination.
pub fn view(payout: &Payout) -> Value {
    json!({
        "uniqid": payout.id,
        "amount": payout.amount,
        "currency": payout.currency,
        "status": payout.status,
        "method": payout.method,
        "requested_by": payout.requested_by,
        "reference": payout.reference,
        "message": payout.message,
        "created_at": seconds(payout.created_at),
        "ended_at": seconds(payout.ended_at),
    })
}

/// For the webhook simulator.
pub fn sample(tx: &Tx, _: &Shop, kind: EventType) -> Result<Value> {
    let amount = Amount::new(125_000).unwrap_or_default();
    let pending = new_payout(tx, Currency::USD, amount, PayoutMethod::Sandbox, Destination::default());
    let (status, message) = match kind {
        EventType::PayoutCompleted => (PayoutStatus::Completed, None),
        EventType::PayoutFailed => (PayoutStatus::Failed, Some(super::transfer::SIMULATED_FAILURE.into())),
        _ => return Ok(view(&pending)),
    };
    Ok(view(&Payout { status, message, ended_at: Some(tx.now()), ..pending }))
}

tillgate_model::shape! {
    pub PayoutShape {
        uniqid: PayoutId;
        amount: Amount;
        currency: Currency;
        status: PayoutStatus;
        method: PayoutMethod;
        requested_by: String;
        reference, message: Option<String>;
        created_at: Seconds;
        ended_at: Option<Seconds>;
    }
}
