//! The routes under `/v1`, other than the 14 checkout methods.

mod backend;
mod catalog;
mod charges;
mod commercelayer;
pub mod deliveries;
mod events;
mod files;
mod gateways;
mod import_export;
mod invoices;
mod keys;
mod ledger;
mod merchant_endpoints;
mod orders;
mod overview;
mod paging;
mod payments;
mod people;
mod plan;
mod resources;
mod serials;
mod settings;
mod shop_secret;
mod subscriptions;
mod webhooks;

pub use people::shoppers::routes as shopper_routes;
use serde::Deserialize;
use tillgate_model::{
    Result,
    accounts::Seller,
    input::Whole,
    secrets,
    tenancy::{Account, Global},
    time::Duration,
};
use tillgate_platform::Tx;
use tillgate_shared::{accounts::sellers, http::Routes};

const LIVE_ONLY: &str = "It takes a live key.";
const SAME_AS_PATCH: &str = "The same as `PATCH`, for Sellix's clients.";

pub fn routes(api: &mut impl Routes) {
    catalog::routes(api);
    serials::routes(api);
    files::routes(api);
    payments::routes(api);
    orders::routes(api);
    invoices::routes(api);
    overview::routes(api);
    charges::routes(api);
    gateways::routes(api);
    subscriptions::routes(api);
    people::routes(api);
    import_export::routes(api);
    webhooks::routes(api);
    deliveries::routes(api);
    events::routes(api);
    shop_secret::routes(api);
    ledger::routes(api);
    plan::routes(api);
    settings::routes(api);
    keys::routes(api);
    backend::routes(api);
    merchant_endpoints::routes(api);
    commercelayer::routes(api);
}

/// A seller's shops share their keys and their ledger, in each environment.
fn account(tx: &Tx) -> Tx<Account> {
    tx.of(tx.owner().account())
}

async fn seller(tx: &Tx) -> Result<Seller> {
    sellers::find(&tx.of(Global), tx.owner().seller).await
}

/// The body of a request to rotate a key or a secret.
#[derive(Deserialize, schemars::JsonSchema)]
struct Rotation {
    overlap_seconds: Option<Whole<0, { i64::MAX }>>,
}

impl Rotation {
    fn overlap(&self) -> Result<Duration> {
        secrets::overlap("overlap_seconds", self.overlap_seconds.map(|seconds| seconds.0))
    }
}
