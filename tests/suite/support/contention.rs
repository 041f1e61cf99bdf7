//! DynamoDB's conflicts, which the emulator never has: a transaction holds its items for a while, and rivals lose.

use std::{collections::HashSet, sync::Arc, time::Duration};

use axum::response::Response;
use parking_lot::Mutex;

use super::Passing;

const HELD_FOR: Duration = Duration::from_millis(60);

#[derive(Clone, Default)]
pub struct Contention(Arc<Mutex<HashSet<String>>>);

impl Contention {
    /// Holds a transaction's items until `commit` has ended, unless another has one of them.
    pub async fn around(&self, call: &Passing, commit: impl Future<Output = Response>) -> Response {
        let keys = call.keys();
        {
            let mut held = self.0.lock();
            if keys.iter().any(|key| held.contains(key)) {
                return call.cancel(|key| held.contains(key));
            }
            held.extend(keys.iter().cloned());
        }
        if !keys.is_empty() {
            tokio::time::sleep(HELD_FOR).await;
        }
        let answer = commit.await;
        self.0.lock().retain(|key| !keys.contains(key));
        answer
    }
}
