//! The ways to pay through Stripe that can be asked for by name.

use tillgate_model::{Error, Result, money::Currency};

use super::amounts;
use crate::money::gateways::{Ask, routes::CASH_APP};

/// Each `stripe_apm` that Stripe still offers, and whether it can be captured later.
const METHODS: [(&str, bool); 13] = [
    ("afterpay_clearpay", true),
    ("alipay", false),
    ("au_becs_debit", false),
    ("bancontact", false),
    ("boleto", false),
    ("eps", false),
    ("fpx", false),
    ("grabpay", false),
    ("ideal", false),
    ("klarna", true),
    ("oxxo", false),
    ("p24", false),
    ("wechat_pay", false),
];

/// Stripe's name for the one method that the shopper is to be offered, if there is one.
pub fn only_method(ask: &Ask) -> Option<&str> {
    if ask.name.as_str() == CASH_APP { Some("cashapp") } else { ask.method.as_deref() }
}

pub fn check_method(apm: &str) -> Result<()> {
    if METHODS.iter().any(|(known, _)| *known == apm) {
        return Ok(());
    }
    let offered = METHODS.map(|(name, _)| name).join(", ");
    Err(Error::invalid("stripe_apm", format!("must be one that Stripe still offers: {offered}")))
}

pub fn admits(ask: &Ask) -> Result<()> {
    ask.method.as_deref().map_or(Ok(()), check_method)?;
    if ask.name.as_str() == CASH_APP && ask.currency != Currency::USD {
        return Err(Error::invalid(
            "gateway",
            format!("{CASH_APP} takes only USD, and the order is in {}", ask.currency),
        ));
    }
    amounts::chargeable(ask.amount, ask.currency).map(drop)
}

pub fn needs_no_capture(ask: &Ask) -> bool {
    ask.method.as_deref().is_some_and(|method| METHODS.contains(&(method, false)))
}
