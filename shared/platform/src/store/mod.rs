//! The one DynamoDB table: records, patches, lists, and the transaction that commits them together.

mod commit;
pub mod counts;
mod item;
mod list;
mod patch;
mod reads;
mod record;
mod request;
mod scan;
mod sharded;
mod table;
mod tx;
mod upkeep;

pub use commit::{Commit, MAX_ACTIONS, Retries};
pub use item::{Item, Key, Value};
pub use list::{MAX_PAGE, Page, PageRequest, decode_cursor, encode_cursor};
pub use patch::{Condition, Patch};
pub use record::{find, lookup, shard_of};
pub use request::RequestState;
pub use scan::{Range, Scan};
pub use sharded::{Amounts, Sharded};
pub use table::{DUE_INDEX, Table, Updated};
pub use tx::{Action, Origin, Tx, Verdict};
