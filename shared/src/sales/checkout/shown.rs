//! Nobody pays a sum that they were not shown: the comparison of a checkout with what its buyer last saw of it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{json, value::to_raw_value};
use tillgate_model::money::{Amount, Currency};
use tillgate_model::sales::{Checkout, Line, Problem};
use tillgate_model::{Code, Error, Result};
use tillgate_platform::Tx;

#[derive(Serialize, Deserialize)]
pub(super) struct Shown {
    total: Amount,
    /// The unit price of each subscription, by its line. With a trial or a coupon, the total does not show it.
    renewal_prices: BTreeMap<String, Amount>,
}

fn subscriptions(checkout: &Checkout) -> impl Iterator<Item = &Line> {
    checkout.lines.iter().filter(|line| line.is_subscription())
}

impl Shown {
    /// Remembers the checkout as first read. On a rerun, another request may have stored a total the buyer never saw.
    pub fn of(tx: &Tx, stored: &Checkout) -> Result<Self> {
        let name = format!("shown/{}", stored.id);
        if let Some(first) = tx.request().recall(&name) {
            return Ok(serde_json::from_str(first.get())?);
        }
        let renewal_prices = subscriptions(stored).map(|line| (line.id.clone(), line.unit_price)).collect();
        let shown = Self { total: stored.totals.total, renewal_prices };
        tx.request().remember(name, to_raw_value(&shown)?);
        Ok(shown)
    }

    /// Refuses a checkout that has become dearer, and stores it, so that it shows what completing again will cost.
    pub fn check(&self, tx: &Tx, repriced: &Checkout, expected_total: Option<Amount>) -> Result<()> {
        let Some(refusal) = self.rise(repriced, expected_total) else { return Ok(()) };
        let mut checkout = repriced.clone();
        checkout.problems.push(Problem::new(&refusal, None));
        tx.put_despite_refusal(&checkout)?;
        Err(refusal)
    }

    fn rise(&self, repriced: &Checkout, expected_total: Option<Amount>) -> Option<Error> {
        let (currency, total) = (repriced.currency, repriced.totals.total);
        let seen = match expected_total {
            Some(expected) if expected <= total => expected,
            _ => self.total,
        };
        if total > seen {
            return Some(total_changed(currency, seen, total));
        }
        let dearer = subscriptions(repriced).find(|line| self.renewal_prices.get(&line.id) < Some(&line.unit_price))?;
        let message = format!("{} now renews at {}.", dearer.title(), currency.display(dearer.unit_price));
        Some(price_changed(message, currency, seen, total))
    }
}

pub fn total_changed(currency: Currency, previous: Amount, new: Amount) -> Error {
    let message = format!("The total has changed from {} to {}.", currency.display(previous), currency.display(new));
    price_changed(message, currency, previous, new)
}

fn price_changed(what: String, currency: Currency, previous: Amount, new: Amount) -> Error {
    let error = Code::PriceChanged.because(format!("{what} Check it before you go on."));
    error.with_details(json!({ "currency": currency, "previous_total": previous, "new_total": new }))
}
