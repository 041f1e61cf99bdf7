//! What stays the same each time that one request's handler runs.

use std::collections::HashMap;

use parking_lot::Mutex;
use serde_json::value::RawValue;
use tillgate_model::id::{self, RequestId};
use tillgate_model::visitor::Visitor;
use tokio::time::Instant;

use super::Key;

/// Why commits have failed at some items.
#[derive(Clone, Copy, Default)]
pub(super) struct Setbacks {
    /// Another transaction held the item.
    pub conflicts: u32,
    pub failed_conditions: u32,
}

pub struct RequestState {
    /// Its `X-Request-Id`. In a job, that of the request which caused the job.
    pub id: String,
    /// Also the same when the client repeats the request under its `Idempotency-Key`.
    pub identity: String,
    pub arrived: Instant,
    /// What the request shows of the shopper behind it.
    pub visitor: Visitor,
    /// Anyone could have sent it: it has no key, or a `storefront` one. The limits on a visitor apply.
    pub is_public: bool,
    results: Mutex<HashMap<String, Box<RawValue>>>,
    setbacks: Mutex<HashMap<Key, Setbacks>>,
}

impl RequestState {
    pub fn new(id: String, identity: Option<String>, arrived: Instant, visitor: Visitor, is_public: bool) -> Self {
        let identity = identity.unwrap_or_else(id::token);
        Self { id, identity, arrived, visitor, is_public, results: Mutex::default(), setbacks: Mutex::default() }
    }

    /// For work that follows the request with this id.
    pub fn caused_by(id: String) -> Self {
        Self::new(id, None, Instant::now(), Visitor::default(), false)
    }

    /// Keeps the result of an effect outside the table, so that a rerun does not repeat the effect.
    pub fn remember(&self, effect: String, result: Box<RawValue>) {
        self.results.lock().insert(effect, result);
    }

    pub fn recall(&self, effect: &str) -> Option<Box<RawValue>> {
        self.results.lock().get(effect).cloned()
    }

    pub(super) fn note_setback(&self, key: &Key, is_conflict: bool) {
        let mut all = self.setbacks.lock();
        let setbacks = all.entry(key.clone()).or_default();
        *(if is_conflict { &mut setbacks.conflicts } else { &mut setbacks.failed_conditions }) += 1;
    }

    pub(super) fn forget_conflicts(&self, keys: &[Key]) {
        self.setbacks.lock().iter_mut().filter(|(key, _)| keys.contains(key)).for_each(|(_, it)| it.conflicts = 0);
    }

    pub(super) fn setbacks(&self, keys: &[Key]) -> Setbacks {
        let all = self.setbacks.lock();
        keys.iter().filter_map(|key| all.get(key)).fold(Setbacks::default(), |sum, more| Setbacks {
            conflicts: sum.conflicts + more.conflicts,
            failed_conditions: sum.failed_conditions + more.failed_conditions,
        })
    }
}

impl Default for RequestState {
    fn default() -> Self {
        Self::caused_by(RequestId::random().to_string())
    }
}
