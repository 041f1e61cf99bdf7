//! The card from which a seller's plan renews. It is entered on a Stripe Checkout page, and kept by Stripe.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use tillgate_model::{
    Code, Error, Result,
    accounts::{Card, Seller, Wallet, wallet::ONLY},
    id::{self, SellerId},
    money::Currency,
    tenancy::{Environment, Global},
    time::{Duration, Timestamp, days, hours, mins},
};
use tillgate_platform::Tx;
use tillgate_platform::jobs::{Job, RunningJob};

use super::renewal;
use crate::{accounts::plans, events::audit, money::gateways::stripe::Client};

/// Stripe ends a Checkout page after one day.
const WATCHED_FOR: Duration = days(2);

pub async fn wallet(tx: &Tx<SellerId>) -> Result<Wallet> {
    Ok(tx.get::<Wallet>(&ONLY).await?.unwrap_or_default())
}

pub(super) fn text(field: &Value) -> Result<String> {
    let unreadable = || Code::GatewayUnavailable.because("Stripe's answer was unreadable.");
    field.as_str().map(String::from).ok_or_else(unreadable)
}

async fn stripe(tx: &Tx<Global>) -> Result<Client> {
    let none = || Code::Conflict.because("The operator has not connected Stripe, so no card can be saved.");
    Client::of_operator(tx, Environment::Live).await?.ok_or_else(none)
}

/// Returns the page's URL. No money moves, so a repeat only leaves a page unused.
pub async fn open_page(tx: &Tx<Global>, seller: &Seller, field: &str, return_url: &str) -> Result<String> {
    let is_web = |url: &url::Url| matches!(url.scheme(), "https" | "http") && url.as_str().len() <= 2000;
    let return_url = url::Url::parse(return_url.trim()).ok().filter(is_web);
    let return_url =
        return_url.ok_or_else(|| Error::invalid(field, "must be a web address of at most 2000 characters"))?;
    let (stripe, own) = (stripe(tx).await?, tx.of(seller.id));
    let mut wallet = wallet(&own).await?;
    let currency = plans::latest(tx, seller).await?.and_then(|plan| plan.currency).unwrap_or(Currency::USD);

    tx.before_effect().await?;
    let customer = match wallet.customer.take() {
        Some(customer) => customer,
        None => {
            let parameters =
                [("email", seller.email.to_string()), ("metadata[tillgate_seller]", seller.id.to_string())];
            text(&stripe.post("/v1/customers", &id::token(), &parameters).await?["id"])?
        }
    };
    let parameters = [
        ("mode", "setup".into()),
        ("allowed_payment_method_types[0]", "card".into()),
        ("customer", customer.clone()),
        ("currency", currency.to_string().to_lowercase()),
        ("success_url", return_url.to_string()),
        ("cancel_url", return_url.to_string()),
    ];
    let session = stripe.post("/v1/checkout/sessions", &id::token(), &parameters).await?;
    own.put(&Wallet { customer: Some(customer), session: Some((text(&session["id"])?, tx.now())), ..wallet })?;
    tx.of(seller.channel(Environment::Live)).schedule(WatchCard, tx.now() + mins(1))?;
    text(&session["url"])
}

/// Asks Stripe about the open page, less often as it gets older.
async fn watch(job: &RunningJob) -> Result<()> {
    let Some((session, opened_at)) = wallet(&job.tx.of(job.tx.owner().seller)).await?.session else {
        return job.finish(async |_| Ok(())).await;
    };
    let (path, expand) = (format!("/v1/checkout/sessions/{session}"), "setup_intent.payment_method".to_owned());
    let found = &stripe(&job.tx.of(Global)).await?.get(&path, &[("expand[0]", expand)]).await?;
    job.finish(|tx| record(tx, found, opened_at)).await
}

async fn record(tx: Tx, session: &Value, opened_at: Timestamp) -> Result<()> {
    let (own, age) = (tx.of(tx.owner().seller), tx.now().duration_since(opened_at));
    let mut wallet = wallet(&own).await?;
    if session["setup_intent"]["status"] == "succeeded" {
        let method = &session["setup_intent"]["payment_method"];
        let card = Card {
            payment_method: text(&method["id"])?,
            brand: text(&method["card"]["brand"]).ok(),
            last4: text(&method["card"]["last4"]).ok(),
            exp_month: method["card"]["exp_month"].as_u64(),
            exp_year: method["card"]["exp_year"].as_u64(),
        };
        log(&own, "plan.card_saved", &card)?;
        wallet.card = Some(card);
        renewal::hasten(&tx).await?;
    } else if session["status"] != "expired" && age < WATCHED_FOR {
        return tx.schedule(WatchCard, tx.now() + (age / 4).clamp(mins(1), hours(1)));
    }
    own.put(&Wallet { session: None, ..wallet })
}

/// Also stops waiting for a card that is being entered.
pub async fn remove(tx: &Tx<Global>, seller: &Seller) -> Result<Wallet> {
    let own = tx.of(seller.id);
    let Wallet { customer, card, .. } = wallet(&own).await?;
    card.iter().try_for_each(|card| log(&own, "plan.card_removed", card))?;
    tx.of(seller.channel(Environment::Live)).cancel(&WatchCard);
    let wallet = Wallet { customer, card: None, session: None };
    own.put(&wallet)?;
    Ok(wallet)
}

fn log(tx: &Tx<SellerId>, action: &str, card: &Card) -> Result<()> {
    let detail = card.last4.as_ref().map(|last4| format!("ends {last4}"));
    audit::record(tx, action, &card.payment_method, None, detail.unwrap_or_default())
}

/// Asks Stripe whether the seller has entered a card.
#[derive(Clone, Serialize, Deserialize)]
pub struct WatchCard;

impl Job for WatchCard {
    const KIND: &str = "ledger/watch_card";
    const CALLS_OTHERS: bool = true;
    type Context = ();

    fn name(&self) -> String {
        "ledger/watch-card".into()
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        watch(job).await
    }
}
