//! BTCPay Server, through its Greenfield API. A payment is an invoice for one coin.

mod client;
mod coins;
mod invoice;
mod notices;
mod refunds;

use async_trait::async_trait;
use axum::http::HeaderMap;
use client::Client;
use coins::{COINS, Coin};
use invoice::{Invoice, Prompt, Speed};
pub use notices::verify as verify_notice;
use serde::Deserialize;
use serde_json::{Value, json};
use tillgate_model::Error;
use tillgate_model::money::{Amount, GatewayName, Handle, PaymentStep, Progress};
use tillgate_model::tenancy::Environment;
use url::form_urlencoded::byte_serialize;

use super::provider::{Spec, segment};
use crate::money::gateways::{Ask, Called, Fault, Gateway, Notice, Profile, RefundReport, Report};

pub static SPEC: Spec = Spec {
    required: &["url", "store_id", "api_key"],
    optional: &["webhook_secret"],
    public: &["url", "store_id"],
    base_url: |_| None,
    open: |link| Box::new(Btcpay(Client { link })),
};

/// Where an invoice's metadata has its idempotency key, as Greenfield has no header for one.
const KEY_FIELD: &str = "tillgateKey";

struct Btcpay(Client);

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct StoreMethod {
    payment_method_id: String,
}

fn invoice_path(id: &str) -> Called<String> {
    Ok(format!("/api/v1/invoices/{}", segment(id)?))
}

impl Btcpay {
    async fn prompts(&self, invoice: &str) -> Called<Vec<Prompt>> {
        self.0.get(&format!("{}/payment-methods", invoice_path(invoice)?)).await
    }

    /// Whether the store's coins are real. Only an address tells, so this makes an invoice that lapses in a minute.
    async fn is_live(&self) -> Called<Option<bool>> {
        let probe = json!({
            "amount": "10.00",
            "currency": "USD",
            "metadata": { "itemDesc": "Tillgate's check of its connection" },
            "checkout": { "expirationMinutes": 1, "monitoringMinutes": 1, "lazyPaymentMethods": false },
        });
        let invoice: Invoice = self.0.post(&self.0.store_path("invoices")?, &probe).await?;
        let prompts = self.prompts(&invoice.id).await.map_err(|fault| match fault {
            Fault::Refused(why) => Fault::Refused(format!("{why} Tillgate needs BTCPay Server 2.4.1 or later.")),
            unclear => unclear,
        })?;
        Ok(prompts.iter().find_map(Prompt::is_on_main_network))
    }
}

fn new_invoice(ask: &Ask, coin: &Coin, confirmations: Option<u32>) -> Value {
    let mut checkout = json!({
        "paymentMethods": [coin.method],
        "defaultPaymentMethod": coin.method,
        "lazyPaymentMethods": false,
        "paymentTolerance": 0,
    });
    if let Some(confirmations) = confirmations {
        checkout["speedPolicy"] = json!(Speed::at_least(confirmations));
    }
    if !ask.return_url.is_empty() {
        checkout["redirectURL"] = json!(ask.return_url);
    }
    json!({
        "amount": ask.currency.major(ask.amount).to_string(),
        "currency": ask.currency,
        "metadata": { "orderId": ask.label, "buyerEmail": ask.email, KEY_FIELD: ask.key },
        "checkout": checkout,
    })
}

#[async_trait]
impl Gateway for Btcpay {
    async fn check(&self) -> Called<Profile> {
        let methods: Vec<StoreMethod> = self.0.get(&self.0.store_path("payment-methods?onlyEnabled=true")?).await?;
        let offered = COINS.iter().filter(|coin| methods.iter().any(|method| coin.is(&method.payment_method_id)));
        let names: Vec<GatewayName> = offered.map(|coin| GatewayName::of(coin.name)).collect();
        if names.is_empty() {
            return Err(Fault::Refused("The store has no wallet for a coin that has a gateway name.".into()));
        }
        refunds::check_access(&self.0).await?;
        let live = self.is_live().await?;
        if live.is_none() && self.0.link.environment == Environment::Sandbox {
            return Err(Fault::Refused("The sandbox needs a store with a Bitcoin wallet on a test network.".into()));
        }
        // A store's id is unique only on its own server, but it is random.
        Ok(Profile { account: self.0.link.credential("store_id").into(), live, names })
    }

    async fn register(&self, url: &str) -> Called<Vec<(&'static str, String)>> {
        if !self.0.link.credential("webhook_secret").is_empty() {
            return Ok(Vec::new());
        }
        Ok(vec![("webhook_secret", notices::register(&self.0, url).await?)])
    }

    fn admits(&self, ask: &Ask) -> tillgate_model::Result<()> {
        match ask.source {
            Some(_) => Err(Error::invalid("gateway", format!("{} is paid by the shopper, not by a token", ask.name))),
            None => Ok(()),
        }
    }

    async fn start(&self, ask: &Ask) -> Called<Report> {
        let coin = Coin::named(&ask.name)?;
        let invoices = self.0.store_path("invoices")?;
        let label: String = byte_serialize(ask.label.as_bytes()).collect();
        let earlier: Vec<Invoice> = self.0.get(&format!("{invoices}?orderId={label}&take=50")).await?;
        // Coins with no confirmation can be spent again, and the operator would still owe them to the seller.
        let least = u32::from(self.0.link.is_operators && coin.has_confirmations());
        let is_it = |invoice: &Invoice| invoice.metadata[KEY_FIELD] == ask.key.as_str() && invoice.waits_for(least);
        let mut invoice = match earlier.into_iter().find(is_it) {
            Some(invoice) => invoice,
            None => self.0.post(&invoices, &new_invoice(ask, coin, ask.confirmations.map(|n| n.max(least)))).await?,
        };
        // The store's default waits for too few confirmations, so replace the invoice before any shopper sees it.
        if !invoice.waits_for(least) {
            invoice = self.0.post(&invoices, &new_invoice(ask, coin, Some(least))).await?;
        }
        invoice.report(coin, &self.prompts(&invoice.id).await?)
    }

    /// The invoice is read first, so the payments that its status counts are all among those read after it.
    async fn look(&self, payment: &Handle) -> Called<Report> {
        let read = async {
            let invoice: Invoice = self.0.get(&invoice_path(&payment.reference)?).await?;
            invoice.report(Coin::named(&payment.name)?, &self.prompts(&payment.reference).await?)
        };
        // A refusal says nothing about coins that may have been sent.
        read.await.map_err(Fault::into_unclear)
    }

    async fn capture(&self, _: &str, payment: &Handle, _: Amount) -> Called<Report> {
        self.look(payment).await
    }

    /// The invoice is left to expire: an address cannot be closed, and the server must go on watching it.
    async fn void(&self, _: &str, payment: &Handle) -> Called<Report> {
        let report = self.look(payment).await?;
        Ok(match report.progress {
            Progress::Open(_) | Progress::Partial => Report {
                progress: Progress::Closed("The invoice was cancelled.".into()),
                step: PaymentStep::Wait,
                ..report
            },
            _ => report,
        })
    }

    fn needs_no_capture(&self, _: &Ask) -> bool {
        true
    }

    fn takes_late_money(&self) -> bool {
        true
    }

    async fn refund(&self, key: &str, payment: &Handle, amount: Amount) -> Called<RefundReport> {
        refunds::make(&self.0, key, payment, amount).await
    }

    async fn refunds(&self, payment: &Handle, known: &[String]) -> Called<Vec<RefundReport>> {
        refunds::list(&self.0, payment, known).await
    }

    async fn notice(&self, headers: &HeaderMap, body: &str) -> Called<Option<Notice>> {
        notices::verify(self.0.link.credential("webhook_secret"), headers, body)?;
        notices::subject(&self.0, body).await
    }
}
