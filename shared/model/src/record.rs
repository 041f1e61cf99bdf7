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
    /// The same, with several partitions for each parent.
    SpreadUnderParent { shards: u32 },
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

    /// Extra bytes that this record takes in a response, which count towards a page's size limit.
    fn extra_weight(&self) -> usize {
        0
    }
}

/// Stores an enum as the flags that it stands for. The field that holds it must be `#[serde(flatten)]`.
/// After `|` come the combinations that are never written, and are read as that variant.
macro_rules! stored_as_flags {
    ($kind:ident { $($(#[$attribute:meta])* $flag:ident),+ } $($variant:ident = $flags:tt $(| $unused:tt)?,)+) => {
        const _: () = {
            #[derive(serde::Serialize, serde::Deserialize)]
            struct Flags { $($(#[$attribute])* $flag: bool),+ }

            impl serde::Serialize for $kind {
                fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                    let ($($flag),+) = match self { $(Self::$variant => $flags),+ };
                    Flags { $($flag),+ }.serialize(serializer)
                }
            }

            impl<'de> serde::Deserialize<'de> for $kind {
                fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                    let Flags { $($flag),+ } = Flags::deserialize(deserializer)?;
                    Ok(match ($($flag),+) { $($flags $(| $unused)? => Self::$variant),+ })
                }
            }
        };
    };
}
pub(crate) use stored_as_flags;
