//! Secrets as they are stored, and their hashes.

pub use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

use crate::time::{Duration, Timestamp, days, secs};
use crate::{Error, Result};

/// A secret encrypted under the master key.
#[derive(Clone, Serialize, Deserialize)]
pub struct Sealed(pub String);

/// A signing secret, and during a rotation the one before it.
#[derive(Clone, Serialize, Deserialize)]
pub struct RotatingSecret {
    current: Sealed,
    previous: Option<(Sealed, Timestamp)>,
}

impl RotatingSecret {
    pub fn new(current: Sealed) -> Self {
        Self { current, previous: None }
    }

    /// Rotating again within an overlap keeps the oldest secret, as it is the one that receivers surely hold.
    pub fn rotate(&mut self, next: Sealed, now: Timestamp, overlap: Duration) {
        let replaced = std::mem::replace(&mut self.current, next);
        let oldest = self.previous.take().filter(|(_, until)| now < *until).map_or(replaced, |(oldest, _)| oldest);
        self.previous = overlap.is_positive().then_some((oldest, now + overlap));
    }

    /// The secrets in force, the older first.
    pub fn in_force(&self, now: Timestamp) -> impl Iterator<Item = &Sealed> {
        let previous = self.previous.iter().filter(move |(_, until)| now < *until).map(|(sealed, _)| sealed);
        previous.chain([&self.current])
    }

    pub fn overlap_ends(&self, now: Timestamp) -> Option<Timestamp> {
        self.previous.as_ref().map(|(_, until)| *until).filter(|until| now < *until)
    }
}

/// How long the old key or secret keeps working after a rotation.
pub fn overlap(field: &str, seconds: Option<i64>) -> Result<Duration> {
    let overlap = Some(seconds.map_or(days(1), secs)).filter(|overlap| (Duration::ZERO..=days(30)).contains(overlap));
    overlap.ok_or_else(|| Error::invalid(field, format!("must be from 0 to {} (30 days)", days(30).as_secs())))
}

pub fn sha256_hex(data: impl AsRef<[u8]>) -> String {
    hex::encode(Sha256::digest(data))
}

/// Compares in constant time, and through hashes so that not even the length shows.
pub fn same(one: &str, other: &str) -> bool {
    Sha256::digest(one).ct_eq(&Sha256::digest(other)).into()
}
