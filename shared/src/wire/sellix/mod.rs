//! Objects as Sellix's API shows them, with decimal prices and Unix seconds.

mod catalog;
mod order;
mod order_shapes;
mod product;

pub use catalog::{CategoryInEventShape, CategoryShape, CouponShape, category, coupon};
pub use order::{order, order_in_full, whole_order};
pub use order_shapes::{CalendarShape, OrderShape, OrderSummaryShape};
pub use product::{ProductShape, ProductSummaryShape, product, product_summary};
use serde_json::{Value, json};
use tillgate_model::{
    money::{Amount, Currency},
    time::Timestamp,
};

use super::number;

/// Sellix's figure for "no limit".
const UNLIMITED: i64 = -1;

pub fn price(amount: Amount, currency: Currency) -> Value {
    number(currency.major(amount))
}

/// Fields of the document that mean nothing here.
pub fn nulls(names: &[&str]) -> Value {
    Value::Object(names.iter().map(|name| ((*name).into(), Value::Null)).collect())
}

/// The parts of a date in UTC, which orders and queries repeat.
pub fn calendar(time: Timestamp) -> Value {
    let part = |format: &str| time.strftime(format).to_string();
    let whole = |format: &str| part(format).parse::<i64>().ok();
    json!({ "day_value": whole("%d"), "day": part("%a"), "month": part("%b"), "year": whole("%Y") })
}
