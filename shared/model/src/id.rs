//! Prefixed ids that sort by creation time: 48 bits of milliseconds, 10 of sequence and 70 random ones.

use std::fmt;
use std::str::FromStr;
use std::sync::atomic::{AtomicU64, Ordering};

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use sha2::{Digest, Sha256};

use crate::time::{Timestamp, from_millis};

const DIGITS: &[u8; 32] = b"0123456789ABCDEFGHJKMNPQRSTVWXYZ";
const LENGTH: usize = 26;
const SEQUENCE_BITS: u32 = 10;
const RANDOM_BITS: u32 = 70;
const RANDOM_MASK: u128 = (1 << RANDOM_BITS) - 1;

fn stamp_of(time: Timestamp) -> u64 {
    (time.as_millisecond().max(0) as u64) << SEQUENCE_BITS
}

/// Within one process a later id is always the greater, even in the same millisecond.
fn generate(now: Timestamp) -> u128 {
    static LAST: AtomicU64 = AtomicU64::new(0);
    let fresh = stamp_of(now) | (rand::random::<u64>() >> (65 - SEQUENCE_BITS));
    let next = |last: u64| fresh.max(last + 1);
    let (Ok(last) | Err(last)) = LAST.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |last| Some(next(last)));
    u128::from(next(last)) << RANDOM_BITS | rand::random::<u128>() & RANDOM_MASK
}

fn encode(value: u128) -> String {
    (0..LENGTH).rev().map(|place| char::from(DIGITS[(value >> (5 * place)) as usize & 31])).collect()
}

fn decode(text: &str) -> Option<u128> {
    if text.len() != LENGTH {
        return None;
    }
    text.bytes().try_fold(0u128, |value, digit| {
        Some(value.checked_mul(32)? + DIGITS.iter().position(|known| *known == digit)? as u128)
    })
}

/// 128 random bits, for leases, revisions and addresses that must not be guessed.
pub fn token() -> String {
    encode(rand::random())
}

macro_rules! ids {
    ($($name:ident $prefix:literal $(as $public:ident)?,)*) => {$(
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u128);

        impl $name {
            pub fn new(now: Timestamp) -> Self {
                Self(generate(now))
            }

            /// An id that says nothing about its age, for one that is also a secret.
            pub fn random() -> Self {
                Self(rand::random())
            }

            /// Sorts before every id made at or after `time`.
            pub fn first_at(time: Timestamp) -> Self {
                Self(u128::from(stamp_of(time)) << RANDOM_BITS)
            }

            /// The integer that Sellix objects have beside their `uniqid`. It fits a JavaScript number.
            pub fn number(self) -> u64 {
                (self.0 >> RANDOM_BITS) as u64
            }

            pub fn time(self) -> Timestamp {
                from_millis((self.number() >> SEQUENCE_BITS) as i64)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{}_{}", $prefix, encode(self.0))
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self, f)
            }
        }

        impl FromStr for $name {
            type Err = &'static str;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                let value = text.strip_prefix(concat!($prefix, "_")).and_then(decode);
                value.map(Self).ok_or(concat!("must be an id that begins ", $prefix, "_"))
            }
        }

        crate::schema::described!($name, named [$(stringify!($public),)? stringify!($name)][0] => {
            "type": "string",
            "pattern": concat!("^", $prefix, "_[0-9A-HJKMNP-TV-Z]{26}$"),
            "examples": [format!("{}_{}", $prefix, crate::schema::EXAMPLE_ID)],
        });

        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
            }
        }
    )*};
}

// After `as` comes the name in the OpenAPI document, where that differs.
ids! {
    AddonId "add",
    AuditId "aud",
    BackendId "bck",
    CallId "cal",
    CallbackId "cbk",
    CategoryId "cat",
    CheckoutId "chk",
    CouponId "cpn",
    CustomerId "cst",
    DeliveryId "dlv",
    DisputeId "dsp",
    EndpointId "whk",
    EventId "evt",
    ExternalResourceId "ext",
    FeedbackId "fbk",
    FileId "fil",
    GatewayId "gtw",
    GroupId "grp",
    ImportExportId "trf" as TransferId,
    KeyId "key",
    LedgerEntryId "led",
    LicenceId "lic",
    ListEntryId "lst",
    MerchantEndpointId "mep",
    MessageId "msg",
    MovementId "mov",
    OrderId "ord",
    PayoutId "pyo",
    PlanSubscriptionId "pln" as SubscriptionId,
    ProbeId "prb",
    ProductId "prd",
    RecoveryId "rec",
    RefundId "rfd",
    RequestId "req",
    SellerId "sel",
    ShipmentId "shi",
    ShippingMethodId "shp",
    ShopId "sho",
    SubscriptionId "sub" as RecurringId,
    TaxRateId "tax",
    TicketId "qry" as QueryId,
}

fn hashed(text: &str) -> u128 {
    Sha256::digest(text).iter().take(16).fold(0u128, |bits, byte| bits << 8 | u128::from(*byte)) & RANDOM_MASK
}

impl EndpointId {
    /// For a product's or a payment's own webhook URL. Its time bits are zero, unlike a real endpoint's.
    pub fn of_listener(name: &str) -> Self {
        Self(hashed(name))
    }

    pub fn is_listener(self) -> bool {
        self.number() == 0
    }
}

impl MovementId {
    /// The same for all that one transaction moves.
    pub fn of(time: Timestamp, transaction: &str) -> Self {
        Self(Self::first_at(time).0 | hashed(transaction))
    }

    /// The greatest id that is less than this one.
    pub fn before(self) -> Self {
        Self(self.0.saturating_sub(1))
    }
}

impl DeliveryId {
    /// An event has one delivery for each endpoint, and deliveries sort as their events do.
    pub fn of(event: EventId, endpoint: EndpointId) -> Self {
        Self(event.0 & !RANDOM_MASK | hashed(&format!("{event}/{endpoint}")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ids_of_one_millisecond_sort_as_they_were_made() {
        let now = from_millis(1_800_000_000_000);
        let ids: Vec<String> = (0..3000).map(|_| EventId::new(now).to_string()).collect();
        assert!(ids.is_sorted());
        assert!(EventId::first_at(now).to_string() <= ids[0]);
        assert_eq!(ids[0].parse::<EventId>().unwrap().to_string(), ids[0]);
    }

    #[test]
    fn only_a_whole_id_of_the_right_kind_parses() {
        let order = OrderId::random().to_string();
        for text in [order.as_str(), "evt_", "evt_ZZZZZZZZZZZZZZZZZZZZZZZZZZ", "evt_0000000000000000000000000/"] {
            assert!(text.parse::<EventId>().is_err(), "{text}");
        }
    }
}
