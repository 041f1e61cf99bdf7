//! Records an order that a backend has placed, once, even if the answer that told of it was lost.

use futures::try_join;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json, value::RawValue};
use tillgate_model::{
    Code, Result,
    accounts::Shop,
    customers::{Blacklist, Screening},
    id::BackendId,
    input::RawObject,
    integrations::protocol::Method,
    money::Currency,
    record::{Layout, Record},
    sales::{Address, Attribution, Buyer},
    secrets::sha256_hex,
    tenancy::Channel,
    time::{Duration, Timestamp, days, hours, mins},
    visitor::Visitor,
};
use tillgate_platform::Tx;
use tillgate_platform::jobs::{Job, RunningJob};

use super::{Client, reading::unavailable};
use crate::customers::fraud::{self, Applicant};
use crate::sales::checkout::changes::NewCheckout;
use crate::sales::orders::{self, BackendSale};

const NOTE_KEPT: Duration = days(30);
/// The wait before each look at a completion whose outcome is unknown.
const LOOKS: [Duration; 7] = [mins(1), mins(5), mins(30), hours(2), hours(6), hours(24), hours(48)];
/// A backend may still be working on the completion, so an open checkout is believed only at this look.
const OPEN_IS_FINAL_AT: usize = 2;
/// A job has less time than a request.
const JOB_MARGIN: std::time::Duration = std::time::Duration::from_secs(5);

/// Details saved from a checkout, because the backend's order may leave them out.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Note {
    id: String,
    currency: Option<Currency>,
    buyer: Option<Buyer>,
    attribution: Option<Attribution>,
    custom_fields: Option<RawObject>,
    /// With the two addresses, for the fraud rules.
    visitor: Option<Visitor>,
    billing_address: Option<Address>,
    shipping_address: Option<Address>,
    at: Timestamp,
}

impl Record for Note {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "backend-checkout";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.id.clone()
    }

    fn kept_until(&self) -> Option<Timestamp> {
        Some(self.at + NOTE_KEPT)
    }
}

/// A completion that has been asked for, and whose order has not been recorded.
#[derive(Clone, Serialize, Deserialize)]
pub struct Completion {
    backend: BackendId,
    shop: Shop,
    checkout: String,
    placed_by: String,
    #[serde(default)]
    screening: Box<Screening>,
    looks: usize,
}

impl Completion {
    /// A backend's ids may be of any length and hold any character.
    fn key(&self) -> String {
        sha256_hex(&self.checkout)
    }
}

fn field<T: serde::de::DeserializeOwned>(object: &Value, name: &str) -> Option<T> {
    T::deserialize(&object[name]).ok()
}

pub fn note_checkout(tx: &Tx, input: &NewCheckout, created: &RawValue) -> Result<()> {
    let created: Value = serde_json::from_str(created.get())?;
    tx.overwrite(&Note {
        id: sha256_hex(created["id"].as_str().unwrap_or_default()),
        currency: field(&created, "currency").or(Some(input.currency)),
        buyer: input.buyer.clone(),
        attribution: input.attribution.clone(),
        custom_fields: input.custom_fields.clone(),
        visitor: Some(tx.request().visitor.with_earlier(input.fraud_shield.as_ref())),
        at: tx.now(),
        ..Note::default()
    })
}

pub async fn note_buyer(tx: &Tx, checkout: &str, buyer: &Buyer, billing_address: &Option<Address>) -> Result<()> {
    let Some(note) = tx.get::<Note>(&sha256_hex(checkout)).await? else { return Ok(()) };
    let billing_address = billing_address.clone().or(note.billing_address.clone());
    tx.put(&Note { buyer: Some(buyer.clone()), billing_address, ..note })
}

pub async fn note_shipping(tx: &Tx, checkout: &str, address: &Option<Address>) -> Result<()> {
    let Some(note) = tx.get::<Note>(&sha256_hex(checkout)).await? else { return Ok(()) };
    tx.put(&Note { shipping_address: address.clone(), ..note })
}

/// Fetches the buyer from the backend only if no email was noted here and the shop has a blacklist.
async fn screen(tx: &Tx, client: &Client, checkout: &str) -> Result<Screening> {
    let mut note = tx.get::<Note>(&sha256_hex(checkout)).await?.unwrap_or_default();
    if note.buyer.as_ref().is_none_or(|buyer| buyer.email.is_none()) && !tx.all::<Blacklist>(1).await?.is_empty() {
        let found = fetch(client, Method::GetCheckout, checkout).await?;
        note.buyer = Some(Buyer { email: field(&found["buyer"], "email"), ..Buyer::default() });
    }
    let addresses = Vec::from_iter(note.shipping_address.iter().chain(&note.billing_address));
    let screening = Applicant::new(tx, note.buyer.as_ref(), &addresses, note.visitor.as_ref()).screen(tx).await?;
    fraud::verdict_on(&screening, false)?;
    Ok(screening)
}

/// The job that finds out what happened is stored before the backend is asked, and goes when the order is recorded.
pub async fn complete(tx: &Tx, shop: &Shop, client: &Client, step: &str, checkout: &str) -> Result<Box<RawValue>> {
    let (backend, shop, placed_by) = (client.backend().id, shop.clone(), tx.actor().into());
    let screening = Box::new(screen(tx, client, checkout).await?);
    let completion = &Completion { backend, shop, checkout: checkout.into(), placed_by, screening, looks: 0 };
    let task = || completion.clone();
    tx.stage(|tx| async move { tx.schedule(task(), tx.now() + LOOKS[0]) }).await?;

    // The job stays even if this call is refused: an earlier or concurrent try may have placed the order.
    let order = client.call(step, Method::CompleteCheckout, &json!({ "checkout_id": checkout })).await?;
    let recorded = async {
        let sale = &sale(tx, client, completion, order.clone()).await?;
        tx.stage(|tx| async move {
            tx.cancel(&task());
            orders::record_sale(&tx, sale).await
        })
        .await
    };
    if let Err(error) = recorded.await {
        tracing::warn!(%error, "a backend's order is left for its job to record");
    }
    Ok(order)
}

async fn sale(tx: &Tx, client: &Client, completion: &Completion, order: Box<RawValue>) -> Result<BackendSale> {
    let (Completion { shop, checkout, placed_by, screening, .. }, name) = (completion.clone(), completion.key());
    let (note, shown) = (tx.get::<Note>(&name).await?, serde_json::from_str::<Value>(order.get())?);
    let Note { currency, buyer, attribution, custom_fields, .. } = match note {
        Some(note) => note,
        // The checkout was not made through this shop.
        None => {
            let found = match field::<Currency>(&shown, "currency") {
                Some(_) => Value::Null,
                None => fetch(client, Method::GetCheckout, &checkout).await?,
            };
            let (currency, buyer) = (field(&found, "currency"), field(&found, "buyer"));
            Note { currency, buyer, ..Note::default() }
        }
    };
    let currency = field(&shown, "currency").or(currency);
    let currency =
        currency.ok_or_else(|| unavailable("Neither the backend's order nor its checkout has a currency."))?;
    let buyer = buyer.or_else(|| field(&shown, "buyer")).unwrap_or_default();
    Ok(BackendSale {
        shop,
        checkout,
        order: shown,
        currency,
        buyer,
        attribution,
        custom_fields,
        placed_by,
        screening: *screening,
    })
}

async fn fetch(client: &Client, method: Method, id: &str) -> Result<Value> {
    Ok(serde_json::from_str(client.call("", method, &json!({ "id": id })).await?.get())?)
}

/// Asks the backend what became of a completion. It only reads there, so it can never place an order.
async fn confirm(job: &RunningJob, completion: &Completion) -> Result<()> {
    let note = completion.key();
    let (client, _) = try_join!(Client::of(&job.tx), job.tx.get::<Note>(&note))?;
    let Some(client) = client.filter(|client| client.backend().id == completion.backend) else {
        return job.finish(async |_| Ok(())).await;
    };
    let look_again = match find_sale(&job.tx, &client.hurried(JOB_MARGIN), completion).await {
        Ok(Some(ref sale)) => return job.finish(|tx| async move { orders::record_sale(&tx, sale).await }).await,
        Ok(None) => completion.looks < OPEN_IS_FINAL_AT,
        Err(error) if matches!(error.code, Code::Busy | Code::Internal) => return Err(error),
        Err(_) => true,
    };
    let next = &Completion { looks: completion.looks + 1, ..completion.clone() };
    job.finish(|tx| async move {
        match LOOKS.get(next.looks) {
            _ if !look_again => Ok(()),
            Some(wait) => tx.schedule(next.clone(), tx.now() + *wait),
            None => crate::events::mail::tell_seller(
                &tx,
                "An order on your backend may be missing here",
                unknown_letter(next),
            ),
        }
    })
    .await
}

async fn find_sale(tx: &Tx, client: &Client, completion: &Completion) -> Result<Option<BackendSale>> {
    let checkout = match fetch(client, Method::GetCheckout, &completion.checkout).await {
        Err(error) if error.code == Code::CheckoutNotFound => Value::Null,
        other => other?,
    };
    let order = match (checkout["order"]["id"].as_str(), checkout["status"].as_str()) {
        (Some(id), _) => Some(fetch(client, Method::GetOrder, id).await?),
        (None, Some("complete_in_progress")) => return Err(unavailable("The completion is still in progress.")),
        // A backend may forget a completed checkout, or not name its order.
        (None, None | Some("completed")) => {
            let orders: Vec<Value> =
                serde_json::from_str(client.call("", Method::ListOrders, &json!({})).await?.get())?;
            let order =
                orders.into_iter().find(|order| order["checkout_id"] == completion.checkout && order["id"].is_string());
            if order.is_none() && !checkout.is_null() {
                return Err(unavailable("The backend does not show the completed checkout's order."));
            }
            order
        }
        (None, Some(_)) => None,
    };
    match order {
        Some(order) => sale(tx, client, completion, serde_json::value::to_raw_value(&order)?).await.map(Some),
        None => Ok(None),
    }
}

fn unknown_letter(completion: &Completion) -> String {
    format!(
        "Your backend was asked to complete the checkout {:?}, and for three days has not said what became of it. \
         If it placed an order, that order is not in /v1/orders and no order.placed event was sent for it.\n",
        completion.checkout,
    )
}

impl Job for Completion {
    const KIND: &str = "confirm_completion";
    const CALLS_OTHERS: bool = true;
    type Context = ();

    fn name(&self) -> String {
        format!("confirm-completion/{}", self.key())
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        confirm(job, self).await
    }
}
