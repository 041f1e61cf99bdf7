//! Stores a subscription and schedules its next step.

use tillgate_model::Result;
use tillgate_model::events::{Sequence, Subject};
use tillgate_model::sales::Subscription;
use tillgate_platform::Tx;

use super::AdvanceSubscription;
use crate::events;

/// Its event sequence, including the events that this transaction has emitted since it was read.
pub(super) fn sequence_in(tx: &Tx, subscription: &Subscription) -> Sequence {
    events::as_left_by(tx, &subscription.sequence, Subject::Subscription(subscription.id))
}

pub(super) fn save(tx: &Tx, subscription: &mut Subscription) -> Result<()> {
    subscription.updated_at = tx.now();
    subscription.sequence = sequence_in(tx, subscription);
    let task = AdvanceSubscription { subscription: subscription.id };
    match subscription.next_step() {
        Some((due, _)) => tx.schedule(task, due.max(subscription.updated_at))?,
        None if subscription.anchor.is_some() => tx.cancel(&task),
        None => {}
    }
    tx.put(subscription)
}
