//! Orders: placing, changing, paying and voiding them, and the stock that they hold meanwhile.

pub mod allowance;
mod announce;
mod booking;
mod details;
pub mod edit;
mod filter;
pub mod holds;
mod lifecycle;
pub mod order;
mod pages;
mod remote;
pub mod staged;
mod unsaved;
pub mod upgrade;

pub use announce::{listings_for_sale, listings_of, record, store};
pub use details::{details, show_in_full};
pub use filter::Filter;
pub use lifecycle::{
    ExpireOrder, PaidBy, begin_capture, begin_payment, complete_unpaid, find, mark_paid, pay, place,
    shorten_for_gateway, void, void_because,
};
pub use pages::find_by_page_token;
pub use remote::{BackendSale, record_sale};
pub use unsaved::Unsaved;
