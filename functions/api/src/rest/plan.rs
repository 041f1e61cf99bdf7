//! A seller's plan, and the card from which it renews.

use serde::Deserialize;
use tillgate_model::accounts::Seller;
use tillgate_model::tenancy::{Environment, Global};
use tillgate_model::{Code, Result};
use tillgate_platform::Tx;
use tillgate_shared::accounts::plans;
use tillgate_shared::http::{Body, Caller, Data, Owner, Reply, Routes, keyed, op};
use tillgate_shared::money::plans::{billing, card};
use tillgate_wire::native;

use super::{LIVE_ONLY, seller};

pub fn routes(api: &mut impl Routes) {
    api.section("Plan");
    api.get("/plan/card", read_card, || op("get card").gives::<native::Wallet>().note(LIVE_ONLY));
    api.post("/plan/card", set_up_card, || {
        op("set up card")
            .keyed::<String>("url")
            .note(LIVE_ONLY)
            .example(r#"{"return_url": "https://shop.example.com/billing"}"#)
    });
    api.delete("/plan/card", remove_card, || op("remove card").gives::<native::Wallet>().note(LIVE_ONLY));
    api.get("/plan", read_plan, || op("get plan").keyed::<Option<native::Plan>>("plan"));
    api.delete("/plan", cancel_plan, || op("cancel plan").keyed::<native::Plan>("plan").note(LIVE_ONLY));
}

async fn live_seller(tx: &Tx) -> Result<Seller> {
    if tx.owner().environment == Environment::Sandbox {
        return Err(Code::ScopeInsufficient.because("A sandbox key cannot reach the plan's card. Use a live key."));
    }
    seller(tx).await
}

async fn read_card(Owner(Caller { tx, .. }): Owner) -> Reply {
    Data::of(&native::Wallet::from(card::wallet(&tx.of(live_seller(&tx).await?.id)).await?))
}

#[derive(Deserialize, schemars::JsonSchema)]
struct CardSetup {
    return_url: String,
}

async fn set_up_card(Owner(Caller { tx, .. }): Owner, Body(setup): Body<CardSetup>) -> Reply {
    keyed("url", card::open_page(&tx.of(Global), &live_seller(&tx).await?, "return_url", &setup.return_url).await?)
}

async fn remove_card(Owner(Caller { tx, .. }): Owner) -> Reply {
    Data::of(&native::Wallet::from(card::remove(&tx.of(Global), &live_seller(&tx).await?).await?))
}

async fn read_plan(Owner(Caller { tx, .. }): Owner) -> Reply {
    keyed("plan", plans::latest(&tx.of(Global), &seller(&tx).await?).await?.as_ref().map(native::Plan::from))
}

async fn cancel_plan(Owner(Caller { tx, .. }): Owner) -> Reply {
    if tx.owner().environment == Environment::Sandbox {
        return Err(Code::ScopeInsufficient.because("A sandbox key cannot cancel the plan. Use a live key."));
    }
    keyed("plan", native::Plan::from(&billing::cancel(&tx.of(Global), &seller(&tx).await?).await?))
}
