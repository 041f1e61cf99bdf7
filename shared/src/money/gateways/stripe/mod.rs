//! Stripe, through PaymentIntents. The card goes from the shopper's browser to Stripe, which also runs 3-D Secure.

mod amounts;
mod client;
mod events;
mod methods;
mod objects;

pub use amounts::units;
use async_trait::async_trait;
use axum::http::HeaderMap;
pub use client::Client;
pub use events::is_signed;
pub use methods::{admits, check_method};
use serde_json::Value;
use tillgate_model::{
    Result,
    money::{Amount, Currency, GatewayName, Handle},
    sales::CaseReport,
    secrets::{same, sha256_hex},
    tenancy::Environment,
    time::{Duration, Timestamp, days},
};

use super::{Spec, provider::segment, routes::CASH_APP};
use crate::money::gateways::{
    Ask, Called, DisputePage, Fault, Gateway, Notice, Profile, RefundReport, Report, SESSION_LABEL,
};

pub static SPEC: Spec = Spec {
    required: &["secret_key", "publishable_key"],
    optional: &["webhook_secret"],
    public: &["publishable_key"],
    base_url: |_| Some("https://api.stripe.com"),
    open: |link| Box::new(Client(link)),
};

const INTENTS: &str = "/v1/payment_intents";
/// Stripe lists disputes by when they began, not by their last change. Few change after this long.
const DISPUTES_LAST: Duration = days(180);

fn readable<T>(read: Option<T>) -> Called<T> {
    read.ok_or_else(|| Fault::Unclear("Stripe's answer could not be read".into()))
}

fn amount_param(amount: Amount, currency: Currency) -> Called<String> {
    units(amount, currency)
        .map(|units| units.to_string())
        .map_err(|error| Fault::Refused(format!("The {}.", error.message)))
}

/// Whether a key such as `sk_live_...` is live, if it is of one of these kinds.
fn is_live(key: &str, kinds: &[&str]) -> Option<bool> {
    match key.splitn(3, '_').collect::<Vec<_>>()[..] {
        [kind, mode @ ("live" | "test"), _] if kinds.contains(&kind) && segment(key).is_ok() => Some(mode == "live"),
        _ => None,
    }
}

impl Client {
    fn report(&self, intent: &Value) -> Called<Report> {
        readable(objects::intent(intent, &self.0))
    }

    async fn new_customer(&self, key: &str, params: &[(&str, String)]) -> Called<String> {
        readable(self.post("/v1/customers", key, params).await?["id"].as_str().map(String::from))
    }

    /// Authorizes a card that the shopper has just entered. If its bank asks for 3-D Secure, the report is `Open`, and
    /// its step has the client secret with which the shopper's browser goes on.
    async fn confirm_on_session(&self, key: &str, params: &[(&str, String)]) -> Called<Report> {
        // There is no page to return to, and Stripe asks for one unless methods that redirect are ruled out.
        let no_redirects = [
            ("automatic_payment_methods[enabled]", "true".to_owned()),
            ("automatic_payment_methods[allow_redirects]", "never".to_owned()),
        ];
        let intent = match self.post(INTENTS, key, &[params, &no_redirects].concat()).await {
            // localstripe, which an operator may set as Stripe's base URL, has no such methods and refuses the option.
            Err(Fault::Refused(why)) if why.starts_with("Unexpected automatic_payment_methods") => {
                self.post(INTENTS, &format!("{key}-plain"), params).await?
            }
            answer => answer?,
        };
        self.report(&intent)
    }

    /// Takes up the intent of a Commerce Layer session, which the shopper's browser has confirmed.
    async fn resume(&self, id: &str, client_secret: &str) -> Called<Report> {
        let intent = self.get(&format!("{INTENTS}/{}", segment(id)?), &[]).await?;
        let is_its_secret = same(intent["client_secret"].as_str().unwrap_or_default(), client_secret);
        if !is_its_secret || intent["metadata"]["tillgate_order"] != SESSION_LABEL {
            return Err(Fault::Refused("That is not the token of a payment session.".into()));
        }
        self.report(&intent)
    }
}

#[async_trait]
impl Gateway for Client {
    async fn check(&self) -> Called<Profile> {
        let live = is_live(self.0.credential("secret_key"), &["sk", "rk"]);
        if live.is_none() || live != is_live(self.0.credential("publishable_key"), &["pk"]) {
            let rule = "secret_key begins sk_ or rk_, publishable_key begins pk_, and both are live or both are test.";
            return Err(Fault::Refused(rule.into()));
        }
        let mut profile = Profile { account: String::new(), live, names: vec![GatewayName::of("STRIPE")] };
        // Keys of the wrong mode are refused without being sent anywhere.
        if live == Some(self.0.environment == Environment::Live) {
            self.get(INTENTS, &[("limit", "1".into())]).await?;
            match self.get("/v1/account", &[]).await {
                Ok(account) => {
                    profile.account = account["id"].as_str().unwrap_or_default().into();
                    let has_cash_app = account["capabilities"]["cashapp_payments"] == "active";
                    profile.names.extend(has_cash_app.then(|| GatewayName::of(CASH_APP)));
                }
                // A restricted key may not read the account.
                Err(Fault::Refused(_)) => {}
                Err(unclear) => return Err(unclear),
            }
        }
        Ok(profile)
    }

    fn admits(&self, ask: &Ask) -> Result<()> {
        admits(ask)
    }

    fn needs_no_capture(&self, ask: &Ask) -> bool {
        methods::needs_no_capture(ask)
    }

    async fn start(&self, ask: &Ask) -> Called<Report> {
        let mut params = vec![
            ("amount", amount_param(ask.amount, ask.currency)?),
            ("currency", ask.currency.to_string().to_lowercase()),
            ("capture_method", if self.needs_no_capture(ask) { "automatic" } else { "manual" }.into()),
            ("metadata[tillgate_order]", ask.label.clone()),
        ];
        if let Some(source) = &ask.source {
            if let Some((id, _)) = source.split_once("_secret_") {
                return self.resume(id, source).await;
            }
            params.push(("confirm", "true".into()));
            let Some((customer, method)) = source.split_once('/') else {
                params.push(("payment_method", segment(source)?.into()));
                return self.confirm_on_session(&ask.key, &params).await;
            };
            params.push(("customer", customer.into()));
            params.push(("payment_method", segment(method)?.into()));
            params.push(("off_session", "true".into()));
        } else if let Some(method) = methods::only_method(ask) {
            params.push(("allowed_payment_method_types[0]", method.into()));
        } else if ask.keep_source {
            let email = Vec::from_iter(ask.email.clone().map(|email| ("email", email)));
            params.push(("customer", self.new_customer(&format!("{}-customer", ask.key), &email).await?));
            params.push(("payment_method_options[card][setup_future_usage]", "off_session".into()));
        }
        self.report(&self.post(INTENTS, &ask.key, &params).await?)
    }

    async fn look(&self, payment: &Handle) -> Called<Report> {
        self.report(&self.get(&format!("{INTENTS}/{}", segment(&payment.reference)?), &[]).await?)
    }

    async fn capture(&self, key: &str, payment: &Handle, amount: Amount) -> Called<Report> {
        let path = format!("{INTENTS}/{}/capture", segment(&payment.reference)?);
        self.report(&self.post(&path, key, &[("amount_to_capture", amount_param(amount, payment.currency)?)]).await?)
    }

    async fn void(&self, key: &str, payment: &Handle) -> Called<Report> {
        self.report(&self.post(&format!("{INTENTS}/{}/cancel", segment(&payment.reference)?), key, &[]).await?)
    }

    async fn refund(&self, key: &str, payment: &Handle, amount: Amount) -> Called<RefundReport> {
        let params = [
            ("payment_intent", payment.reference.clone()),
            ("amount", amount_param(amount, payment.currency)?),
            ("metadata[tillgate_refund]", key.into()),
        ];
        readable(objects::refund(&self.post("/v1/refunds", key, &params).await?, payment.currency, &self.0))
    }

    async fn refunds(&self, payment: &Handle, _: &[String]) -> Called<Vec<RefundReport>> {
        let params = [("payment_intent", payment.reference.clone()), ("limit", "100".into())];
        let list = self.get("/v1/refunds", &params).await?;
        // A refund that is missing from the list would be made again.
        let whole = readable(list["data"].as_array().filter(|_| list["has_more"] != true))?;
        whole.iter().map(|refund| readable(objects::refund(refund, payment.currency, &self.0))).collect()
    }

    async fn dispute(&self, payment: &Handle, id: &str) -> Called<CaseReport> {
        let dispute = self.get(&format!("/v1/disputes/{}", segment(id)?), &[]).await?;
        if dispute["payment_intent"] != payment.reference {
            return Err(Fault::Refused("The dispute is about another payment.".into()));
        }
        readable(objects::dispute(&dispute, payment.currency))
    }

    async fn disputes(&self, since: Option<Timestamp>, page: Option<&str>) -> Called<DisputePage> {
        let mut params = vec![("limit", "50".to_owned())];
        params.extend(since.map(|since| ("created[gte]", (since - DISPUTES_LAST).as_second().to_string())));
        params.extend(page.map(|last| ("starting_after", last.to_owned())));
        let list = self.get("/v1/disputes", &params).await?;
        let listed = readable(list["data"].as_array())?;
        let last = listed.last().filter(|_| list["has_more"] == true);
        Ok(DisputePage {
            disputes: listed.iter().filter_map(objects::listed_dispute).collect(),
            next: last.and_then(|dispute| dispute["id"].as_str()).map(String::from),
        })
    }

    async fn notice(&self, headers: &HeaderMap, body: &str) -> Called<Option<Notice>> {
        let header = headers.get("stripe-signature").and_then(|value| value.to_str().ok()).unwrap_or_default();
        if !events::is_signed(self.0.credential("webhook_secret"), header, body, self.0.app.clock.real_now()) {
            let reason = "Stripe-Signature is missing, too old, or not made with the connection's webhook_secret.";
            return Err(Fault::Refused(reason.into()));
        }
        Ok(serde_json::from_str::<Value>(body).ok().as_ref().and_then(events::notice))
    }

    async fn save_source(&self, customer: &str, source: &str) -> Called<(String, String)> {
        let key = sha256_hex(format!("{customer}/{source}"));
        let path = format!("/v1/payment_methods/{}/attach", segment(source)?);
        let id = self.new_customer(&key, &[("metadata[tillgate_customer]", sha256_hex(customer))]).await?;
        let method = self.post(&path, &format!("{key}-attach"), &[("customer", id.clone())]).await?;
        let saved = format!("{id}/{}", readable(method["id"].as_str())?);
        Ok((id, saved))
    }
}
