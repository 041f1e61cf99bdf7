//! Sellers' own functions, and the calls to them.

pub mod call;
pub mod kind;
pub mod resource;
pub mod units;

pub use call::{Call, LoggedCall};
pub use kind::{Kind, Operation};
pub use resource::ExternalResource;
pub use units::Units;
