//! A subscription as it is stored, and what it is to do next.

use tillgate_model::Result;
use tillgate_model::events::{Sequence, Subject};
use tillgate_model::sales::Subscription;
use tillgate_platform::Tx;

use super::AdvanceSubscription;
use crate::events;

/// With the events that this transaction has emitted since the copy was taken.
pub(super) fn sequence_in(tx: &Tx, subscription: &Subscription) -> Sequence {
    events::as_left_by(tx, &subscription.sequence, Subject::Subscription(subscription.id))
}

/// Stores it, with the job for its next step.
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
