//! The shop's secret for products' URLs, payments' URLs and dynamic goods.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use tillgate_model::events::{Format, own_secret};
use tillgate_model::input::Whole;
use tillgate_model::secrets::{self, ExposeSecret, SecretString};
use tillgate_platform::Tx;
use tillgate_shared::events::webhooks::shop_secret::{self, ShopSecret};
use tillgate_shared::http::{Body, Caller, OptionalBody, Owner, Reply, Routes, keyed, op};
use tillgate_wire::Seconds;

use super::webhooks::SecretRotation;

pub fn routes(api: &mut impl Routes) {
    api.section("The shop's secret");
    api.get("/webhook-secret", read, || {
        op("get shop secret")
            .keyed::<ShownSecret>("webhook_secret")
            .note("It signs what goes to products' and payments' URLs.")
    });
    api.put("/webhook-secret", set, || {
        op("set shop secret")
            .keyed::<ShownSecret>("webhook_secret")
            .example(r#"{"secret": "the-one-that-receivers-hold"}"#)
    });
    api.post("/webhook-secret/reveal", reveal, || {
        op("reveal shop secret").keyed::<ShownSecret>("webhook_secret").note("This works once.")
    });
    api.post("/webhook-secret/rotate", rotate, || {
        op("rotate shop secret").keyed::<ShownSecret>("webhook_secret").example(r#"{"overlap_seconds": 3600}"#)
    });
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "ShopSecret")]
struct ShownSecret {
    revealed: bool,
    previous_secret_expires_at: Option<Seconds>,
    updated_at: Option<Seconds>,
    /// Only in the answer that makes or reveals it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "String")]
    secret: Option<String>,
}

fn show(tx: &Tx, stored: Option<&ShopSecret>, secret: Option<SecretString>) -> Reply {
    let shown = ShownSecret {
        revealed: stored.is_some_and(|stored| stored.revealed),
        previous_secret_expires_at: stored.and_then(|stored| stored.secret.overlap_ends(tx.now())).map(Seconds),
        updated_at: stored.map(|stored| Seconds(stored.changed_at)),
        secret: secret.map(|secret| secret.expose_secret().into()),
    };
    keyed("webhook_secret", shown)
}

async fn read(Caller { tx, .. }: Caller) -> Reply {
    show(&tx, shop_secret::stored(&tx).await?.as_ref(), None)
}

async fn reveal(Owner(Caller { tx, .. }): Owner) -> Reply {
    let (stored, secret) = shop_secret::reveal(&tx).await?;
    show(&tx, Some(&stored), Some(secret))
}

async fn rotate(Owner(Caller { tx, .. }): Owner, rotation: OptionalBody<SecretRotation>) -> Reply {
    let overlap = rotation.value.overlap()?;
    let own = rotation.value.secret.map(|own| own_secret::checked(own, Format::Sellix)).transpose()?;
    let (stored, secret) = shop_secret::replace(&tx, own, overlap).await?;
    show(&tx, Some(&stored), Some(secret))
}

#[derive(Deserialize, schemars::JsonSchema)]
struct OwnSecret {
    #[schemars(length(min = 16, max = 255))]
    secret: String,
    /// None by default, as the seller's receivers already hold this secret.
    overlap_seconds: Option<Whole<0, { i64::MAX }>>,
}

async fn set(Owner(Caller { tx, .. }): Owner, Body(own): Body<OwnSecret>) -> Reply {
    own_secret::check_length(&own.secret)?;
    let overlap = secrets::overlap("overlap_seconds", Some(own.overlap_seconds.map_or(0, |seconds| seconds.0)))?;
    show(&tx, Some(&shop_secret::replace(&tx, Some(own.secret.into()), overlap).await?.0), None)
}
