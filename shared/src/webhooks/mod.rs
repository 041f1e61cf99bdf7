//! Webhooks: endpoints, and the deliveries that carry events to them.

mod attempt;
mod delivery;
pub mod endpoints;
mod fan_out;
mod filter;
mod goods_requests;
pub mod lane;
pub mod listeners;
pub mod log;
mod ordering;
pub mod own_secret;
pub mod recovery;
mod request;
pub mod retry;
mod send;
pub mod shop_secret;
pub mod signing;
pub mod simulator;

pub use delivery::{Attempt, Delivery, DeliveryStatus, Parcel, replay};
pub use endpoints::Endpoint;
pub use fan_out::FanOut;
pub use filter::{Filter, known_type};
pub use goods_requests::GoodsRequest;
pub use signing::Format;
