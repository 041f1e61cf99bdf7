//! A seller's shops, of which `X-Sellix-Merchant` names one.

use serde::Deserialize;
use serde_json::{Value, json};
use tillgate_model::{Code, accounts::Shop, input::Name, shape, tenancy::Environment, time::seconds};
use tillgate_shared::{
    access::shops,
    http::{Body, Caller, Owner, Reply, Routes, keyed, listed, op},
};

use crate::rest::LIVE_ONLY;

pub fn routes(api: &mut impl Routes) {
    api.section("Shops");
    api.get("/shops", list, || op("list shops").listed::<ShopShape>("shops"));
    api.post("/shops", create, || {
        op("create shop").keyed::<ShopShape>("shop").note(LIVE_ONLY).example(r#"{"name": "Outlet"}"#)
    });
}

fn view(shop: &Shop) -> Value {
    json!({ "id": shop.id.number(), "uniqid": shop.id, "name": shop.name, "created_at": seconds(shop.id.time()) })
}

async fn list(Caller { tx, .. }: Caller) -> Reply {
    listed("shops", shops::all(&tx.of(tx.owner().seller)).await?.iter().map(view), None::<String>)
}

#[derive(Deserialize, schemars::JsonSchema)]
struct NewShop {
    name: Name,
}

async fn create(Owner(Caller { tx, .. }): Owner, Body(new): Body<NewShop>) -> Reply {
    if tx.owner().environment == Environment::Sandbox {
        return Err(Code::ScopeInsufficient.because("A shop exists in both environments. Create it with a live key."));
    }
    keyed("shop", view(&shops::create(&tx.of(tx.owner().seller), new.name).await?))
}

shape! { ShopShape { id: u64; uniqid: ShopId; name: String = "Demo Shop"; created_at: Seconds; } }
