//! Webhook endpoints, their secrets and the simulator.

use axum::extract::Path;
use serde::Deserialize;
use serde_json::{Value, json};
use tillgate_model::{
    Result,
    events::{Disabled, Endpoint, EventType, Format, filter::known_type},
    input::Whole,
    secrets::{self, ExposeSecret, SecretString},
    shape,
    time::{Duration, seconds},
};
use tillgate_platform::{Tx, store};
use tillgate_shared::{
    http::{Body, Caller, OptionalBody, Params, Reply, Routes, keyed, listed, op},
    webhooks::{
        self,
        endpoints::{self, EndpointDraft},
        simulator,
    },
};

use super::deliveries;

pub fn routes(api: &mut impl Routes) {
    api.section("Webhook endpoints");
    api.get("/webhooks", list, || op("list webhooks").paged::<WebhookShape>("webhooks"));
    api.post("/webhooks", create, || {
        op("create webhook")
            .keyed::<WebhookShape>("webhook")
            .needs(&["url"])
            .example(r#"{"url": "https://shop.example.com/webhooks", "format": "standard", "events": ["order.*"]}"#)
    });
    api.get("/webhooks/{uniqid}", read, || op("get webhook").keyed::<WebhookShape>("webhook"));
    api.patch("/webhooks/{uniqid}", edit, || {
        op("update webhook").keyed::<WebhookShape>("webhook").example(r#"{"description": "The warehouse"}"#)
    });
    api.delete("/webhooks/{uniqid}", delete, || op("delete webhook").deleted());
    api.post("/webhooks/{uniqid}/rotate-secret", rotate_secret, || {
        op("rotate webhook secret").keyed::<WebhookShape>("webhook").example(r#"{"overlap_seconds": 3600}"#)
    });
    api.post("/webhooks/{uniqid}/simulate", simulate, || {
        op("simulate event")
            .keyed::<SimulationShape>("simulation")
            .note("Sends a sample to this endpoint at once, and shows its answer.")
            .example(r#"{"type": "order.paid"}"#)
    });
}

fn view(tx: &Tx, endpoint: &Endpoint) -> Value {
    json!({
        "uniqid": endpoint.id,
        "url": endpoint.url,
        "description": endpoint.description,
        "format": endpoint.format,
        "events": endpoint.events,
        "enabled": endpoint.disabled.is_none(),
        "disabled_reason": endpoint.disabled.map(|(reason, _)| reason),
        "disabled_at": seconds(endpoint.disabled.map(|(_, at)| at)),
        "failing_since": seconds(endpoint.failing_since),
        "previous_secret_expires_at": seconds(endpoint.secret.overlap_ends(tx.now())),
        "created_at": seconds(endpoint.created_at),
        "updated_at": seconds(endpoint.updated_at),
    })
}

/// The one time that a secret is shown.
fn with_secret(tx: &Tx, (endpoint, secret): (Endpoint, SecretString)) -> Reply {
    let mut webhook = view(tx, &endpoint);
    webhook["secret"] = secret.expose_secret().into();
    keyed("webhook", webhook)
}

async fn list(Caller { tx, .. }: Caller, params: Params) -> Reply {
    let page = tx.page::<Endpoint>(params.newest_first::<Endpoint>()?).await?;
    listed("webhooks", page.items.iter().map(|endpoint| view(&tx, endpoint)), page.cursor())
}

async fn create(Caller { tx, .. }: Caller, draft: OptionalBody<EndpointDraft>) -> Reply {
    with_secret(&tx, draft.needed_by(|draft| endpoints::create(&tx, draft)).await?)
}

async fn read(Caller { tx, .. }: Caller, Path(id): Path<String>) -> Reply {
    keyed("webhook", view(&tx, &store::find(&tx, &id).await?))
}

async fn edit(Caller { tx, .. }: Caller, Path(id): Path<String>, Body(draft): Body<EndpointDraft>) -> Reply {
    let has_secret = draft.secret.is_some();
    let endpoint = endpoints::edit(&tx, store::find(&tx, &id).await?, draft).await?;
    let advice = has_secret.then_some("The secret is unchanged. Set it with POST /webhooks/{uniqid}/rotate-secret.");
    Ok(keyed("webhook", view(&tx, &endpoint))?.ignoring(has_secret.then_some("secret")).saying(advice))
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
    let mut simulation = deliveries::attempt_view(&attempt);
    simulation["event_id"] = json!(event.id);
    simulation["type"] = json!(event.kind);
    simulation["request_body"] = json!(endpoint.message(&event).map(|message| message.body));
    simulation["request"] = json!(attempt.request.map(|request| webhooks::view(&request, Some(&event))));
    keyed("simulation", simulation)
}

shape! {
    WebhookShape {
        uniqid: EndpointId;
        url: String = "https://shop.example.com/webhooks";
        description: Option<String>;
        format: Format;
        /// Names and wildcards. Empty for every event.
        events: Vec<String>;
        enabled: bool;
        disabled_reason: Option<Disabled>;
        disabled_at, failing_since, previous_secret_expires_at: Option<Seconds>;
        created_at: Seconds;
        updated_at: Option<Seconds>;
    } sometimes {
        /// Only in the answer that makes it.
        secret: String;
    }
}

shape! {
    SimulationShape extends deliveries::ExchangeShape {
        event_id: EventId;
        type: EventType;
        request_body: Option<String>;
    }
}
