//! The place of an event among those of one order or subscription.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::id::{OrderId, SubscriptionId};

/// The order or subscription that an event is about. Its events are numbered, and are first attempted in order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Subject {
    Order(OrderId),
    Subscription(SubscriptionId),
}

impl fmt::Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Order(id) => id.fmt(f),
            Self::Subscription(id) => id.fmt(f),
        }
    }
}

/// Numbers an object's events. It is stored on the object, so that the numbers follow commit order.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Sequence {
    pub count: u64,
    /// The transaction of the latest event, whose fan-out the next one follows.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub transaction: Option<String>,
}

impl Sequence {
    /// The number of the latest event, or 0.
    pub fn latest(&self) -> u64 {
        self.count
    }
}
