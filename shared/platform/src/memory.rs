//! What an instance may remember: pointers, which never change, and guesses that are checked whenever they are used.

use std::{
    any::{Any, TypeId},
    collections::HashMap,
    hash::Hash,
    sync::Arc,
};

use parking_lot::Mutex;

const MAX_CACHED: usize = 10_000;

/// Names one cache, and says what it holds.
pub trait Cache: 'static {
    type Key: Hash + Eq + Send;
    type Value: Clone + Send;
}

struct Entries<C: Cache>(Mutex<HashMap<C::Key, C::Value>>);

impl<C: Cache> Default for Entries<C> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

#[derive(Default)]
pub struct Memory(Mutex<HashMap<TypeId, Arc<dyn Any + Send + Sync>>>);

impl Memory {
    /// The instance's one value of this type.
    pub fn of<T: Default + Send + Sync + 'static>(&self) -> Arc<T> {
        let held = self.0.lock().entry(TypeId::of::<T>()).or_insert_with(|| Arc::new(T::default())).clone();
        held.downcast().unwrap_or_default()
    }

    pub fn get<C: Cache>(&self, key: &C::Key) -> Option<C::Value> {
        self.of::<Entries<C>>().0.lock().get(key).cloned()
    }

    pub fn insert<C: Cache>(&self, key: C::Key, value: C::Value) {
        let cache = self.of::<Entries<C>>();
        let mut entries = cache.0.lock();
        if entries.len() >= MAX_CACHED {
            entries.clear();
        }
        entries.insert(key, value);
    }
}
