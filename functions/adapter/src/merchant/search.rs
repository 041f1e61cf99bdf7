//! A gateway's search, which the protocol says should not fail. A filter that cannot be run is ignored.

use serde_json::{Value, value::RawValue};
use tillgate_model::{Result, input::Number, money::Amount};
use tillgate_platform::Tx;
use tillgate_shared::catalog::search::Search;
use tillgate_wire::ucp::SearchResult;

use crate::commerce::{Answer, search_products};

pub async fn answer(tx: &Tx, params: &RawValue) -> Result<Answer> {
    let params: Value = serde_json::from_str(params.get()).unwrap_or_default();
    match search_products(tx, &read(&params["input"]), false).await {
        // Starting again instead would send a caller that follows cursors round in a circle.
        Err(error) if error.is_about("cursor") => {
            Ok(Answer::Products(SearchResult { products: Vec::new(), pagination: None.into(), facets: None }))
        }
        found => found,
    }
}

fn read(input: &Value) -> Search {
    let (categories, price) = (&input["filters"]["categories"], &input["filters"]["price"]);
    let categories = categories.as_array().map_or(std::slice::from_ref(categories), Vec::as_slice);
    let amount = |minor: i64| Amount::new(minor.max(0)).unwrap_or(Amount::MAX);
    Search {
        query: text(&input["query"]),
        categories: categories.iter().filter_map(text).collect(),
        price_min: number(&price["min"]).and_then(|min| min.0.ceil().try_into().ok()).map(amount),
        price_max: number(&price["max"]).and_then(|max| max.0.floor().try_into().ok()).map(amount),
        cursor: text(&input["pagination"]["cursor"]),
        limit: number(&input["pagination"]["limit"]).and_then(|limit| limit.0.try_into().ok()),
        ..Search::default()
    }
}

fn text(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.clone()).filter(|text| !text.trim().is_empty()),
        Value::Number(number) => Some(number.to_string()),
        _ => None,
    }
}

fn number(value: &Value) -> Option<Number> {
    text(value)?.trim().parse().ok()
}
