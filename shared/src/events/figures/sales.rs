//! What a shop has sold and given back, by day and currency.

use std::collections::BTreeSet;

use serde::Serialize;
use tillgate_model::{Result, sales::Order, time::Timestamp};
use tillgate_platform::Tx;

use super::daily::{Day, Days, Series};

const SALES: Series = Series("sales");

/// In minor units. Money that comes back to the seller makes `refunded` or `disputed` fall, even below 0.
#[derive(Serialize, schemars::JsonSchema)]
pub struct DayOfSales {
    day: i64,
    orders: i64,
    gross: i64,
    refunded: i64,
    disputed: i64,
    net: i64,
}

#[derive(Serialize, schemars::JsonSchema)]
pub struct Sales {
    currency: String,
    days: Vec<DayOfSales>,
}

fn add(tx: &Tx, order: &Order, at: Timestamp, counter: &str, delta: i64) {
    SALES.add(tx, at, &format!("{}_{counter}", order.currency), delta);
}

pub fn count_paid(tx: &Tx, order: &Order, paid_at: Timestamp) {
    add(tx, order, paid_at, "orders", 1);
    add(tx, order, paid_at, "gross", order.totals.total.minor());
}

pub fn count_refunded(tx: &Tx, order: &Order, minor: i64) {
    add(tx, order, tx.now(), "refunded", minor);
}

pub fn count_disputed(tx: &Tx, order: &Order, minor: i64) {
    add(tx, order, tx.now(), "disputed", minor);
}

/// One entry for each currency in which anything happened, in the order of their codes.
pub async fn read(tx: &Tx, span: Days) -> Result<Vec<Sales>> {
    let days = SALES.read(tx, span).await?;
    let names = days.iter().flat_map(|day| day.counters.keys());
    let currencies = BTreeSet::from_iter(names.filter_map(|name| name.split('_').next()));
    let of = |currency: &str| Sales {
        currency: currency.into(),
        days: days.iter().map(|day| in_currency(day, currency)).collect(),
    };
    Ok(currencies.into_iter().map(of).collect())
}

fn in_currency(day: &Day, currency: &str) -> DayOfSales {
    let [orders, gross, refunded, disputed] =
        ["orders", "gross", "refunded", "disputed"].map(|counter| day.get(&format!("{currency}_{counter}")));
    let net = gross.saturating_sub(refunded).saturating_sub(disputed);
    DayOfSales { day: day.start.as_second(), orders, gross, refunded, disputed, net }
}
