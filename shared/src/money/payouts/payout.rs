//! Builds new payouts, and samples for the webhook simulator.

use tillgate_model::events::EventType;
use tillgate_model::id::PayoutId;
use tillgate_model::money::{Amount, Awaits, Currency, Destination, Payout, PayoutMethod, PayoutStatus};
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

/// For the webhook simulator.
pub fn sample(tx: &Tx, kind: EventType) -> Payout {
    let amount = Amount::new(125_000).unwrap_or_default();
    let pending = new_payout(tx, Currency::USD, amount, PayoutMethod::Sandbox, Destination::default());
    let (status, message) = match kind {
        EventType::PayoutCompleted => (PayoutStatus::Completed, None),
        EventType::PayoutFailed => (PayoutStatus::Failed, Some(super::transfer::SIMULATED_FAILURE.into())),
        _ => return pending,
    };
    Payout { status, message, ended_at: Some(tx.now()), ..pending }
}
