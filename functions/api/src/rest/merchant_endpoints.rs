//! The merchant endpoints, at which a gateway reaches the built-in store.

use axum::extract::Path;
use tillgate_model::integrations::MerchantEndpoint;
use tillgate_model::secrets::{ExposeSecret, SecretString};
use tillgate_platform::{Tx, store};
use tillgate_shared::http::{Caller, OptionalBody, Owner, Params, Reply, Routes, keyed, listed, op};
use tillgate_shared::integrations::backend::merchant_endpoints::{self, MerchantEndpointDraft};
use tillgate_wire::native;

use super::backend::NewSecret;

pub fn routes(api: &mut impl Routes) {
    api.section("Merchant endpoints");
    api.get("/merchant-endpoints", list_endpoints, || {
        op("list merchant endpoints").paged::<native::MerchantEndpoint>("merchant_endpoints")
    });
    api.post("/merchant-endpoints", create_endpoint, || {
        op("create merchant endpoint")
            .keyed::<native::MerchantEndpoint>("merchant_endpoint")
            .example(r#"{"description": "The marketplace"}"#)
    });
    api.get("/merchant-endpoints/{uniqid}", read_endpoint, || {
        op("get merchant endpoint").keyed::<native::MerchantEndpoint>("merchant_endpoint")
    });
    api.patch("/merchant-endpoints/{uniqid}", edit_endpoint, || {
        op("update merchant endpoint")
            .keyed::<native::MerchantEndpoint>("merchant_endpoint")
            .example(r#"{"enabled": false}"#)
    });
    api.delete("/merchant-endpoints/{uniqid}", delete_endpoint, || op("delete merchant endpoint").deleted());
    api.post("/merchant-endpoints/{uniqid}/rotate-secret", rotate_endpoint_secret, || {
        op("rotate merchant endpoint secret")
            .keyed::<native::MerchantEndpoint>("merchant_endpoint")
            .example(r#"{"overlap_seconds": 3600}"#)
    });
}

fn shown(tx: &Tx, endpoint: &MerchantEndpoint, secret: Option<SecretString>) -> native::MerchantEndpoint {
    let url = tx.url(&format!("{}{}{}", tx.owner().environment.path_prefix(), merchant_endpoints::PATH, endpoint.id));
    native::MerchantEndpoint::new(endpoint, url, secret.map(|secret| secret.expose_secret().into()), tx.now())
}

fn show_endpoint(tx: &Tx, endpoint: &MerchantEndpoint, secret: Option<SecretString>) -> Reply {
    keyed("merchant_endpoint", shown(tx, endpoint, secret))
}

async fn list_endpoints(Owner(Caller { tx, .. }): Owner, params: Params) -> Reply {
    let page = tx.page::<MerchantEndpoint>(params.newest_first::<MerchantEndpoint>()?).await?;
    listed("merchant_endpoints", page.items.iter().map(|endpoint| shown(&tx, endpoint, None)), page.cursor())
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
