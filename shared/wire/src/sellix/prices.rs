//! The prices that a product or a variant has beside its own. All are in major units.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Number;
use tillgate_model::catalog::{PriceList, prices::ByCurrency};
use tillgate_model::money::Currency;

use super::price;
use crate::Seconds;

#[derive(Serialize, JsonSchema)]
pub(super) struct Prices {
    /// The higher price that a shop shows struck out.
    compare_at_price: Option<Number>,
    /// What is charged in place of `price` while the sale is on.
    sale_price: Option<Number>,
    sale_starts_at: Option<Seconds>,
    /// The first second at which the sale is over.
    sale_ends_at: Option<Seconds>,
    /// In other currencies, by their codes.
    prices: BTreeMap<String, Number>,
    compare_at_prices: BTreeMap<String, Number>,
    sale_prices: BTreeMap<String, Number>,
}

impl Prices {
    pub(super) fn new(list: &PriceList, own: Currency) -> Self {
        let in_own = |amounts: &ByCurrency| amounts.get(&own).map(|amount| price(*amount, own));
        let in_others = |amounts: &ByCurrency| {
            let others = amounts.iter().filter(|(currency, _)| **currency != own);
            others.map(|(currency, amount)| (currency.to_string(), price(*amount, *currency))).collect()
        };
        Self {
            compare_at_price: in_own(&list.compare_at),
            sale_price: in_own(&list.sale),
            sale_starts_at: list.sale_starts_at.map(Seconds),
            sale_ends_at: list.sale_ends_at.map(Seconds),
            prices: in_others(&list.regular),
            compare_at_prices: in_others(&list.compare_at),
            sale_prices: in_others(&list.sale),
        }
    }
}
