//! Sellers, their plans and their keys, and the check that every request passes.

pub mod audit;
pub mod billing;
pub mod card;
mod gate;
pub mod history;
pub mod keys;
mod last_use;
pub mod renewal;
mod roll;
pub mod sellers;
pub mod shops;

pub use gate::{Admission, Usage, admit, admit_without_key, ensure_entitled};
pub use roll::{mark_backend, shops_with_backend};
