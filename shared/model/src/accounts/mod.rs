//! Sellers, their shops, plans, keys and sessions.

pub mod api_key;
pub mod plan;
pub mod plan_subscription;
pub mod seller;
pub mod session;
pub mod wallet;

pub use api_key::{ApiKey, Grant, Scope};
pub use plan::{Limits, Plan, PlanVariant};
pub use plan_subscription::{PlanStatus, PlanSubscription};
pub use seller::{Seller, Shop};
pub use session::{Person, Session, Site};
pub use wallet::{Card, Wallet};
