//! Events, and the webhooks that carry them.

pub mod audit_entry;
pub mod delivery;
pub mod endpoint;
pub mod event;
pub mod event_type;
pub mod filter;
pub mod logged_request;
pub mod own_secret;
pub mod recovery;
pub mod retry;
pub mod sequence;
pub mod signing;

pub use audit_entry::AuditEntry;
pub use delivery::{Attempt, Delivery, DeliveryStatus};
pub use endpoint::{Disabled, Endpoint};
pub use event::Event;
pub use event_type::EventType;
pub use filter::Filter;
pub use logged_request::LoggedRequest;
pub use recovery::{Recovery, RecoveryStatus};
pub use sequence::{Sequence, Subject};
pub use signing::{Format, Message};
