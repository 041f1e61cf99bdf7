//! The merchant endpoints, at which a gateway reaches the built-in store.

use axum::extract::Path;
use serde_json::{Value, json};
use tillgate_model::{integrations::MerchantEndpoint, secrets::SecretString, shape, time::seconds};
use tillgate_platform::{Tx, store};
use tillgate_shared::{
    backend::merchant_endpoints::{self, MerchantEndpointDraft},
    http::{Caller, OptionalBody, Owner, Params, Reply, Routes, keyed, listed, op},
};

use super::backend::{NewSecret, show};

pub fn routes(api: &mut impl Routes) {
    api.section("Merchant endpoints");
    api.get("/merchant-endpoints", list_endpoints, || {
        op("list merchant endpoints").paged::<MerchantEndpointShape>("merchant_endpoints")
    });
    api.post("/merchant-endpoints", create_endpoint, || {
        op("create merchant endpoint")
            .keyed::<MerchantEndpointShape>("merchant_endpoint")
            .example(r#"{"description": "The marketplace"}"#)
    });
    api.get("/merchant-endpoints/{uniqid}", read_endpoint, || {
        op("get merchant endpoint").keyed::<MerchantEndpointShape>("merchant_endpoint")
    });
    api.patch("/merchant-endpoints/{uniqid}", edit_endpoint, || {
        op("update merchant endpoint")
            .keyed::<MerchantEndpointShape>("merchant_endpoint")
            .example(r#"{"enabled": false}"#)
    });
    api.delete("/merchant-endpoints/{uniqid}", delete_endpoint, || op("delete merchant endpoint").deleted());
    api.post("/merchant-endpoints/{uniqid}/rotate-secret", rotate_endpoint_secret, || {
        op("rotate merchant endpoint secret")
            .keyed::<MerchantEndpointShape>("merchant_endpoint")
            .example(r#"{"overlap_seconds": 3600}"#)
    });
}

fn endpoint_view(tx: &Tx, endpoint: &MerchantEndpoint) -> Value {
    let prefix = tx.owner().environment.path_prefix();
    json!({
        "uniqid": endpoint.id,
        "endpoint_url": tx.url(&format!("{prefix}{}{}", merchant_endpoints::PATH, endpoint.id)),
        "description": endpoint.description,
        "enabled": endpoint.enabled,
        "previous_secret_expires_at": seconds(endpoint.secret.overlap_ends(tx.now())),
        "created_at": seconds(endpoint.created_at),
        "updated_at": seconds(endpoint.updated_at),
    })
}

fn show_endpoint(tx: &Tx, endpoint: &MerchantEndpoint, secret: Option<SecretString>) -> Reply {
    show("merchant_endpoint", endpoint_view(tx, endpoint), secret)
}

async fn list_endpoints(Owner(Caller { tx, .. }): Owner, params: Params) -> Reply {
    let page = tx.page::<MerchantEndpoint>(params.newest_first::<MerchantEndpoint>()?).await?;
    listed("merchant_endpoints", page.items.iter().map(|endpoint| endpoint_view(&tx, endpoint)), page.cursor())
}

async fn create_endpoint(
    Owner(Caller { tx, shop }): Owner,
    OptionalBody { value: draft, .. }: OptionalBody<MerchantEndpointDraft>,
) -> Reply {
    let (endpoint, secret) = merchant_endpoints::create(&tx, &shop, draft).await?;
    show_endpoint(&tx, &endpoint, Some(secret))
}

async fn read_endpoint(Owner(Caller { tx, .. }): Owner, Path(id): Path<String>) -> Reply {
    show_endpoint(&tx, &store::find(&tx, &id).await?, None)
}

async fn edit_endpoint(
    Owner(Caller { tx, .. }): Owner,
    Path(id): Path<String>,
    OptionalBody { value: draft, .. }: OptionalBody<MerchantEndpointDraft>,
) -> Reply {
    show_endpoint(&tx, &merchant_endpoints::edit(&tx, store::find(&tx, &id).await?, draft).await?, None)
}

async fn delete_endpoint(Owner(Caller { tx, .. }): Owner, Path(id): Path<String>) -> Reply {
    merchant_endpoints::delete(&tx, &store::find(&tx, &id).await?)?;
    keyed("uniqid", id)
}

async fn rotate_endpoint_secret(
    Owner(Caller { tx, .. }): Owner,
    Path(id): Path<String>,
    OptionalBody { value: new, .. }: OptionalBody<NewSecret>,
) -> Reply {
    let (endpoint, overlap) = (store::find(&tx, &id).await?, new.overlap(None)?);
    let (endpoint, secret) = merchant_endpoints::rotate_secret(&tx, endpoint, new.secret, overlap).await?;
    show_endpoint(&tx, &endpoint, Some(secret))
}

shape! {
    MerchantEndpointShape {
        uniqid: MerchantEndpointId;
        endpoint_url: String;
        description: Option<String>;
        enabled: bool;
        previous_secret_expires_at: Option<Seconds>;
        created_at: Seconds;
        updated_at: Option<Seconds>;
    } sometimes {
        /// Only in the answer that makes it.
        secret: String;
    }
}
