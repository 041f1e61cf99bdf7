//! The order that Tillgate asks PayPal for, and the ways to pay it that `paypal_apm` and `credit_card` choose.

use serde_json::{Value, json};
use tillgate_model::{Error, Result};

use super::money::Money;
use crate::money::gateways::{Ask, Called};

/// Chosen on PayPal's own page, or with its buttons.
const WALLET_FUNDING: [&str; 5] = ["credit", "mercado", "paylater", "sepa", "venmo"];
const WITHDRAWN: [&str; 2] = ["giropay", "sofort"];

/// A way to pay at the shopper's own bank.
struct Bank {
    apm: &'static str,
    /// Its name in `payment_source`.
    source: &'static str,
    /// The first is the default for a shopper from any other country.
    countries: &'static [&'static str],
    currencies: &'static [&'static str],
}

const BANKS: [Bank; 7] = [
    Bank { apm: "bancontact", source: "bancontact", countries: &["BE"], currencies: &["EUR"] },
    Bank { apm: "blik", source: "blik", countries: &["PL"], currencies: &["PLN"] },
    Bank { apm: "eps", source: "eps", countries: &["AT"], currencies: &["EUR"] },
    Bank { apm: "ideal", source: "ideal", countries: &["NL"], currencies: &["EUR"] },
    Bank { apm: "mybank", source: "mybank", countries: &["IT"], currencies: &["EUR"] },
    Bank { apm: "przelewy24", source: "p24", countries: &["PL"], currencies: &["EUR", "PLN"] },
    Bank {
        apm: "trustly",
        source: "trustly",
        countries: &["DE", "AT", "DK", "EE", "ES", "FI", "GB", "LT", "LV", "NL", "NO", "SE"],
        currencies: &["DKK", "EUR", "GBP", "NOK", "SEK"],
    },
];

fn bank(ask: &Ask) -> Option<&'static Bank> {
    BANKS.iter().find(|bank| ask.method.as_deref() == Some(bank.apm))
}

pub fn admits(ask: &Ask) -> Result<()> {
    if ask.source.is_some() {
        return Err(Error::invalid("gateway", "PAYPAL needs the shopper's approval, and cannot charge a token"));
    }
    Money::exact(ask.amount, ask.currency)?;
    let Some(apm) = ask.method.as_deref() else { return Ok(()) };
    let problem = match bank(ask) {
        Some(bank) if !bank.currencies.contains(&ask.currency.to_string().as_str()) => {
            format!("{apm} takes only {}", bank.currencies.join(", "))
        }
        Some(_) if ask.email.is_none() => format!("{apm} needs the buyer's email"),
        _ => return check_method(apm),
    };
    Err(Error::invalid("paypal_apm", problem))
}

pub fn check_method(apm: &str) -> Result<()> {
    let offered: Vec<&str> = BANKS.iter().map(|bank| bank.apm).chain(WALLET_FUNDING).collect();
    if offered.contains(&apm) {
        Ok(())
    } else if WITHDRAWN.contains(&apm) {
        Err(Error::invalid("paypal_apm", format!("{apm} is no longer offered by PayPal")))
    } else {
        Err(Error::invalid("paypal_apm", format!("must be one of {}", offered.join(", "))))
    }
}

/// The `fundingSource` that PayPal's page should open on.
pub fn wallet_funding(ask: &Ask) -> Option<&str> {
    let apm = ask.method.as_deref().filter(|apm| WALLET_FUNDING.contains(apm))?;
    Some(if apm == "mercado" { "mercadopago" } else { apm })
}

/// Tillgate has the address already, and the shopper must not give PayPal another.
fn experience(ask: &Ask) -> Value {
    let mut context = json!({ "shipping_preference": "NO_SHIPPING" });
    if !ask.return_url.is_empty() {
        context["return_url"] = json!(ask.return_url);
        context["cancel_url"] = json!(ask.return_url);
    }
    context
}

pub fn order(ask: &Ask) -> Called<Value> {
    let label: String = ask.label.chars().take(100).collect();
    let unit = json!({
        "amount": Money::to_send(ask.amount, ask.currency)?,
        "custom_id": label,
        "description": format!("Order {label}"),
        // PayPal takes no second payment under one invoice id.
        "invoice_id": ask.key,
    });
    let mut order = json!({ "intent": "CAPTURE", "purchase_units": [unit] });
    if bank(ask).is_none() {
        let mut context = experience(ask);
        context["user_action"] = json!("PAY_NOW");
        context["landing_page"] =
            json!(if ask.credit_card && ask.method.is_none() { "GUEST_CHECKOUT" } else { "NO_PREFERENCE" });
        order["payment_source"] = json!({ "paypal": { "experience_context": context } });
    }
    Ok(order)
}

/// The second request of a payment from a bank, which PayPal offers only if it may capture the order itself.
pub fn bank_source(ask: &Ask) -> Option<Value> {
    let bank = bank(ask)?;
    // PayPal demands a name of 3 to 300 characters, and a Sellix payment may have only an email address.
    let name = ask.buyer_name.as_deref().filter(|name| name.chars().count() >= 3).or(ask.email.as_deref());
    let country = ask.country.as_deref().filter(|country| bank.countries.contains(country));
    let mut source = json!({
        "name": name.map(|name| name.chars().take(300).collect::<String>()),
        "country_code": country.or(bank.countries.first().copied()),
        "experience_context": experience(ask),
    });
    if matches!(bank.source, "blik" | "p24") {
        source["email"] = json!(ask.email);
    }
    Some(json!({
        "payment_source": { bank.source: source },
        "processing_instruction": "ORDER_COMPLETE_ON_PAYMENT_APPROVAL",
    }))
}
