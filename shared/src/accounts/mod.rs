//! Sellers, their shops and keys, their plans' limits, and signing in.

mod active_keys;
pub mod backfill;
pub mod history;
pub mod keys;
mod last_use;
pub mod plans;
pub mod rate_limiter;
pub mod sellers;
pub mod shops;
pub mod sign_in;

pub use active_keys::{mark_backend, shops_with_backend};
pub use rate_limiter::{Admission, Usage, admit, admit_without_key, ensure_entitled};
