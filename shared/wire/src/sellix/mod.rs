//! Objects as Sellix's API shows them, with decimal prices and Unix seconds.

mod catalog;
mod customer;
mod dispute;
mod feedback;
mod file;
mod ip_info;
mod licence;
mod order;
mod order_lines;
mod order_payment;
mod prices;
mod product;
mod query;
mod subscription;

pub use catalog::{Addon, Category, CategoryInEvent, Coupon, Group, GroupInEvent, GroupSummary};
pub use customer::{Customer, ListEntry};
pub use dispute::Dispute;
pub use feedback::{Feedback, FeedbackInEvent, FeedbackSummary};
pub use file::{File, FileReference};
pub use licence::License;
pub use order::{Order, OrderSummary, OrderWebhook};
pub use product::{Product, ProductSummary, Serials};
pub use query::{Query, QuerySummary};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Number;
pub use subscription::Subscription;
use tillgate_model::accounts::Shop;
use tillgate_model::money::{Amount, Currency};
use tillgate_model::time::Timestamp;

use crate::{Times, number};

/// Sellix's figure for "no limit".
const UNLIMITED: i64 = -1;

pub fn price(amount: Amount, currency: Currency) -> Number {
    number(currency.major(amount))
}

// The fields that most of Sellix's objects have beside their `uniqid`.
#[derive(Serialize, JsonSchema)]
struct Common {
    id: u64,
    shop_id: u64,
    #[serde(flatten)]
    times: Times,
    updated_by: u64,
}

impl Common {
    fn new(id: u64, shop: &Shop, created_at: Timestamp, updated_at: Option<Timestamp>) -> Self {
        Self { id, shop_id: shop.id.number(), times: Times::new(created_at, updated_at), updated_by: 0 }
    }
}

// The parts of `created_at` in UTC, which orders and queries repeat.
#[derive(Serialize, JsonSchema)]
struct Calendar {
    #[schemars(example = 1)]
    day_value: u32,
    #[schemars(example = &"Thu")]
    day: String,
    #[schemars(example = &"Jan")]
    month: String,
    #[schemars(example = 2026)]
    year: u32,
}

impl From<Timestamp> for Calendar {
    fn from(time: Timestamp) -> Self {
        let part = |format: &str| time.strftime(format).to_string();
        let whole = |format: &str| part(format).parse().unwrap_or_default();
        Self { day_value: whole("%d"), day: part("%a"), month: part("%b"), year: whole("%Y") }
    }
}
