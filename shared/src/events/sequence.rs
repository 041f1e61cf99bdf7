//! The place of an event among those of one order or subscription.

use serde::{Deserialize, Serialize};

/// How many events an object has had.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Sequence {
    count: u64,
}
