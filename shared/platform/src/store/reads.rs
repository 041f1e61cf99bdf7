//! A transaction's reads by key. Those that are asked for together leave in one call, and none is made twice.

use std::{collections::BTreeSet, sync::Arc};

use parking_lot::Mutex;
use tillgate_model::{Result, tenancy::Owner};
use tokio::sync::OnceCell;

use super::item::{Item, Key};
use super::tx::{Action, State, Tx};
use crate::boxed;

#[derive(Default)]
pub(super) struct Batch {
    keys: Mutex<BTreeSet<Key>>,
    /// If the reader that makes the call is dropped, another takes over.
    outcome: OnceCell<Result<()>>,
}

impl State {
    /// What is stored under a guarded put no longer matters, as the guard has been chosen.
    fn knows(&self, key: &Key) -> bool {
        let replaced = self.writes.get(key).filter(|write| matches!(write.action, Some(Action::Put(_))));
        self.read.contains_key(key) || replaced.is_some_and(|write| write.guard.is_some())
    }

    fn current(&self, key: &Key) -> Item {
        let stored = || self.read.get(key).cloned().unwrap_or_default();
        match self.writes.get(key).and_then(|write| write.action.as_ref()) {
            Some(Action::Put(item)) => item.clone(),
            Some(Action::Patch(patch)) => patch.applied_to(stored()),
            Some(Action::Delete) => Item::default(),
            None => stored(),
        }
    }
}

impl<O: Owner> Tx<O> {
    pub async fn item(&self, key: &Key) -> Result<Item> {
        Ok(self.items(std::slice::from_ref(key)).await?.pop().unwrap_or_default())
    }

    /// One item for each key, as this transaction would leave it.
    pub async fn items(&self, keys: &[Key]) -> Result<Vec<Item>> {
        while let Some(batch) = self.join_batch(keys) {
            self.fetch(batch).await?;
        }
        let state = self.state();
        Ok(keys.iter().map(|key| state.current(key)).collect())
    }

    /// Has items that will be needed read along with whatever is read next, which saves their own round trip.
    pub fn expect_items(&self, keys: &[Key]) {
        self.join_batch(keys);
    }

    /// `None` if nothing needs reading.
    fn join_batch(&self, keys: &[Key]) -> Option<Arc<Batch>> {
        let mut state = self.state();
        let unknown = Vec::from_iter(keys.iter().filter(|key| !state.knows(key)).cloned());
        if unknown.is_empty() {
            return None;
        }
        let batch = state.open_batch.get_or_insert_default();
        batch.keys.lock().extend(unknown);
        Some(batch.clone())
    }

    #[boxed]
    async fn fetch(&self, batch: Arc<Batch>) -> Result<()> {
        // The other branches of a join get their turn, and add their keys.
        tokio::task::yield_now().await;
        self.state().open_batch.take_if(|open| Arc::ptr_eq(open, &batch));
        let call = async || {
            let keys = Vec::from_iter(batch.keys.lock().iter().cloned());
            self.app().table.get_many(&keys).await?.into_iter().for_each(|item| self.remember(item));
            let mut state = self.state();
            for key in keys {
                state.read.entry(key).or_default();
            }
            Ok(())
        };
        batch.outcome.get_or_init(call).await.clone()
    }
}
