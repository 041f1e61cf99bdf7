//! The sandbox's gateway. It keeps no state: the source's token says what happens, and a reference carries that on.

use async_trait::async_trait;
use tillgate_model::money::{Amount, Decision, Handle, PaymentStep, Progress};
use tillgate_model::secrets::sha256_hex;

use super::{Ask, Called, Gateway, RefundReport, Report, gateway};

const DECLINE: &str = "decline";
const LATER: &str = "later";

pub struct Sandbox;

/// A token made from `seed`, with the words of `source` that have a meaning.
fn token(prefix: &str, seed: &str, source: &str) -> String {
    let words = [LATER, DECLINE].into_iter().filter(|word| source.contains(word));
    Vec::from_iter([prefix, "sandbox"].into_iter().chain(words).chain([&sha256_hex(seed)[..24]])).join("_")
}

/// `progress`, unless the source was one that declines.
fn report(payment: &Handle, progress: Progress, amount: Amount) -> Report {
    if payment.reference.contains(DECLINE) {
        let declined = Progress::Closed("The test card was declined.".into());
        return Report::new(&payment.reference, declined, Amount::ZERO, payment.currency);
    }
    Report::new(&payment.reference, progress, amount, payment.currency)
}

#[async_trait]
impl Gateway for Sandbox {
    async fn start(&self, ask: &Ask) -> Called<Report> {
        let payment = gateway::handle_of(ask, token("ref", &ask.key, ask.source.as_deref().unwrap_or_default()));
        let waiting = |progress| Report::new(&payment.reference, progress, Amount::ZERO, ask.currency);
        let mut report = match &ask.source {
            None => Report { step: PaymentStep::Test, ..waiting(Progress::Open(None)) },
            Some(source) if source.contains(LATER) => waiting(Progress::Processing),
            Some(_) => self.look(&payment).await?,
        };
        // Fill in the field that the real gateway would, so that client code written for it runs.
        let field = match ask.name.as_str() {
            "STRIPE" | "CASH_APP" => Some("stripe_client_secret"),
            "PAYPAL" => Some("paypal_order_id"),
            "BITCOIN" | "BITCOIN_LN" | "BITCOIN_CASH" | "LITECOIN" | "ETHEREUM" | "MONERO" => Some("crypto_address"),
            token if token.starts_with("USDT") || token.starts_with("USDC") => Some("crypto_address"),
            _ => None,
        };
        report.fields.extend(field.map(|field| (field.into(), payment.reference.as_str().into())));
        report.saved_source = ask.source.clone().filter(|_| ask.keep_source && ask.name.as_str() == "STRIPE");
        Ok(report)
    }

    async fn look(&self, payment: &Handle) -> Called<Report> {
        Ok(report(payment, Progress::Authorized, payment.amount))
    }

    async fn capture(&self, _: &str, payment: &Handle, amount: Amount) -> Called<Report> {
        Ok(report(payment, Progress::Paid, amount))
    }

    async fn void(&self, _: &str, payment: &Handle) -> Called<Report> {
        Ok(report(payment, Progress::Closed("The payment was cancelled.".into()), Amount::ZERO))
    }

    async fn refund(&self, key: &str, _: &Handle, amount: Amount) -> Called<RefundReport> {
        Ok(RefundReport::new(&token("ref", key, ""), key, amount, Decision::Approved))
    }

    async fn save_source(&self, customer: &str, source: &str) -> Called<(String, String)> {
        Ok((token("cus", customer, ""), token("tok", &format!("{customer}/{source}"), source)))
    }
}
