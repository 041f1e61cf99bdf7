//! What makes a type a stored record.

use std::fmt::Display;

use serde::{Serialize, de::DeserializeOwned};

use crate::{tenancy::Owner, time::Timestamp};

pub enum Layout {
    /// Found by its id only, in a partition of its own.
    Alone,
    /// Listed by id. A partition takes 500 writes a second in transactions, so kinds that are made freely have several.
    Listed { shards: u32 },
    /// Its id is a parent's id, a slash and more. It is listed by that prefix, in a partition for each parent.
    UnderParent,
}

pub trait Record: Serialize + DeserializeOwned + Send + Sync + 'static {
    type Owner: Owner;
    type Id: Display + Send + Sync;
    const KIND: &str;
    const LAYOUT: Layout;

    fn id(&self) -> Self::Id;

    /// When the record ceases to exist, whether or not TTL has removed it yet.
    fn kept_until(&self) -> Option<Timestamp> {
        None
    }

    /// Bytes that showing this record adds to its own, so that a page of them can be cut in time.
    fn extra_weight(&self) -> usize {
        0
    }
}
