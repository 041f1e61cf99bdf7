//! Webhooks: endpoints, and the deliveries that carry events to them.

mod attempt;
mod delivery;
pub mod delivery_slots;
pub mod endpoints;
mod fan_out;
mod goods_requests;
pub mod listeners;
pub mod log;
mod ordering;
pub mod recovery;
mod request;
pub mod send;
pub mod shop_secret;

pub use delivery::{Parcel, replay};
pub use fan_out::FanOut;
pub use goods_requests::GoodsRequest;
