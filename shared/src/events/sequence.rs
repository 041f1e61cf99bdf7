//! The place of an event among those of one order or subscription.

use tillgate_model::events::{Sequence, Subject};
use tillgate_platform::Tx;

use crate::events::webhooks::FanOut;

/// `sequence`, advanced by the events that this transaction has emitted about `subject`.
pub fn as_left_by(tx: &Tx, sequence: &Sequence, subject: Subject) -> Sequence {
    match FanOut::of(tx).latest(subject) {
        Some(count) => Sequence { count, transaction: Some(tx.id().into()) },
        None => sequence.clone(),
    }
}

/// Counts an event. Returns the previous event's transaction, unless that is this one.
pub(super) fn advance(tx: &Tx, sequence: &mut Sequence) -> Option<String> {
    sequence.count += 1;
    sequence.transaction.replace(tx.id().into()).filter(|earlier| earlier != tx.id())
}
