//! A seller's shops, of which `X-Sellix-Merchant` names one.

use serde::Deserialize;
use tillgate_model::{Code, input::Name, tenancy::Environment};
use tillgate_shared::accounts::shops;
use tillgate_shared::http::{Body, Caller, Owner, Reply, Routes, keyed, listed, op};
use tillgate_wire::native;

use crate::rest::LIVE_ONLY;

pub fn routes(api: &mut impl Routes) {
    api.section("Shops");
    api.get("/shops", list, || op("list shops").listed::<native::Shop>("shops"));
    api.post("/shops", create, || {
        op("create shop").keyed::<native::Shop>("shop").note(LIVE_ONLY).example(r#"{"name": "Outlet"}"#)
    });
}

async fn list(Caller { tx, .. }: Caller) -> Reply {
    listed("shops", shops::all(&tx.of(tx.owner().seller)).await?.iter().map(native::Shop::from), None::<String>)
}

#[derive(Deserialize, schemars::JsonSchema)]
struct NewShop {
    name: Name,
}

async fn create(Owner(Caller { tx, .. }): Owner, Body(new): Body<NewShop>) -> Reply {
    if tx.owner().environment == Environment::Sandbox {
        return Err(Code::ScopeInsufficient.because("A shop exists in both environments. Create it with a live key."));
    }
    keyed("shop", native::Shop::from(&shops::create(&tx.of(tx.owner().seller), new.name).await?))
}
