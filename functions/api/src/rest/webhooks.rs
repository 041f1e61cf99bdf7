//! Webhook endpoints, their secrets and the simulator.

use axum::extract::Path;
use serde::Deserialize;
use tillgate_model::{
    Result,
    events::{Endpoint, filter::known_type},
    input::Whole,
    secrets::{self, ExposeSecret, SecretString},
    time::Duration,
};
use tillgate_platform::{Tx, store};
use tillgate_shared::events::webhooks::endpoints::{self, EndpointDraft};
use tillgate_shared::http::{Body, Caller, OptionalBody, Params, Reply, Routes, keyed, listed, op};
use tillgate_shared::operations::simulator;
use tillgate_wire::native;

pub fn routes(api: &mut impl Routes) {
    api.section("Webhook endpoints");
    api.get("/webhooks", list, || op("list webhooks").paged::<native::Webhook>("webhooks"));
    api.post("/webhooks", create, || {
        op("create webhook")
            .keyed::<native::Webhook>("webhook")
            .needs(&["url"])
            .example(r#"{"url": "https://shop.example.com/webhooks", "format": "standard", "events": ["order.*"]}"#)
    });
    api.get("/webhooks/{uniqid}", read, || op("get webhook").keyed::<native::Webhook>("webhook"));
    api.patch("/webhooks/{uniqid}", edit, || {
        op("update webhook").keyed::<native::Webhook>("webhook").example(r#"{"description": "The warehouse"}"#)
    });
    api.delete("/webhooks/{uniqid}", delete, || op("delete webhook").deleted());
    api.post("/webhooks/{uniqid}/rotate-secret", rotate_secret, || {
        op("rotate webhook secret").keyed::<native::Webhook>("webhook").example(r#"{"overlap_seconds": 3600}"#)
    });
    api.post("/webhooks/{uniqid}/simulate", simulate, || {
        op("simulate event")
            .keyed::<native::Simulation>("simulation")
            .note("Sends a sample to this endpoint at once, and shows its answer.")
            .example(r#"{"type": "order.paid"}"#)
    });
}

/// The one time that a secret is shown.
fn with_secret(tx: &Tx, (endpoint, secret): (Endpoint, SecretString)) -> Reply {
    let mut webhook = native::Webhook::new(&endpoint, tx.now());
    webhook.secret = Some(secret.expose_secret().into());
    keyed("webhook", webhook)
}

async fn list(Caller { tx, .. }: Caller, params: Params) -> Reply {
    let page = tx.page::<Endpoint>(params.newest_first::<Endpoint>()?).await?;
    listed("webhooks", page.items.iter().map(|endpoint| native::Webhook::new(endpoint, tx.now())), page.cursor())
}

async fn create(Caller { tx, .. }: Caller, draft: OptionalBody<EndpointDraft>) -> Reply {
    with_secret(&tx, draft.needed_by(|draft| endpoints::create(&tx, draft)).await?)
}

async fn read(Caller { tx, .. }: Caller, Path(id): Path<String>) -> Reply {
    keyed("webhook", native::Webhook::new(&store::find(&tx, &id).await?, tx.now()))
}

async fn edit(Caller { tx, .. }: Caller, Path(id): Path<String>, Body(draft): Body<EndpointDraft>) -> Reply {
    let has_secret = draft.secret.is_some();
    let endpoint = endpoints::edit(&tx, store::find(&tx, &id).await?, draft).await?;
    let advice = has_secret.then_some("The secret is unchanged. Set it with POST /webhooks/{uniqid}/rotate-secret.");
    Ok(keyed("webhook", native::Webhook::new(&endpoint, tx.now()))?
        .ignoring(has_secret.then_some("secret"))
        .saying(advice))
}

async fn delete(Caller { tx, .. }: Caller, Path(id): Path<String>) -> Reply {
    endpoints::delete(&tx, &store::find(&tx, &id).await?)?;
    keyed("uniqid", id)
}

#[derive(Deserialize, schemars::JsonSchema)]
#[schemars(rename = "WebhookSecretRotation")]
pub struct SecretRotation {
    /// The one that the receiver already holds. Without it, one is made.
    #[schemars(length(min = 16, max = 255))]
    pub secret: Option<String>,
    /// By default a day, or none if `secret` is given.
    overlap_seconds: Option<Whole<0, { i64::MAX }>>,
}

impl SecretRotation {
    pub fn overlap(&self) -> Result<Duration> {
        let asked = self.overlap_seconds.map(|seconds| seconds.0);
        secrets::overlap("overlap_seconds", asked.or(self.secret.is_some().then_some(0)))
    }
}

async fn rotate_secret(
    Caller { tx, .. }: Caller,
    Path(id): Path<String>,
    rotation: OptionalBody<SecretRotation>,
) -> Reply {
    let endpoint = store::find(&tx, &id).await?;
    let overlap = rotation.value.overlap()?;
    with_secret(&tx, endpoints::rotate_secret(&tx, endpoint, rotation.value.secret, overlap).await?)
}

#[derive(Deserialize, schemars::JsonSchema)]
#[schemars(rename = "SampleChoice")]
pub struct Sample {
    #[serde(rename = "type")]
    pub kind: String,
}

async fn simulate(Caller { tx, shop }: Caller, Path(id): Path<String>, Body(sample): Body<Sample>) -> Reply {
    let endpoint = Endpoint { of_product: sample.kind.trim().ends_with(":product"), ..store::find(&tx, &id).await? };
    let (event, attempt) = simulator::simulate(&tx, &shop, &endpoint, known_type("type", &sample.kind)?).await?;
    let exchange = native::Exchange::new(&attempt, Some(&event));
    let request_body = endpoint.message(&event).map(|message| message.body.into());
    keyed("simulation", native::Simulation { exchange, event_id: event.id, r#type: event.kind, request_body })
}
