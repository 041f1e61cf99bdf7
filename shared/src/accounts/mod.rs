//! Sellers, their shops and keys, their plans' limits, and signing in.

pub mod gate;
pub mod history;
pub mod keys;
mod last_use;
pub mod plans;
mod roll;
pub mod sellers;
pub mod shops;
pub mod sign_in;

pub use gate::{Admission, Usage, admit, admit_without_key, ensure_entitled};
pub use roll::{mark_backend, shops_with_backend};
