//! The seller's side of disputes.

use axum::extract::Path;
use serde::Deserialize;
use tillgate_model::sales::Order;
use tillgate_model::sales::dispute::MAX_MESSAGE_CHARS;
use tillgate_model::sales::dispute_terms::{Outcome, Party};
use tillgate_shared::http::{Body, Caller, Params, Reply, Routes, keyed, op};
use tillgate_shared::sales::disputes::{self, Entry};
use tillgate_wire::sellix;

use super::Answer;
use crate::rest::paging::Paging;

pub fn routes(api: &mut impl Routes) {
    api.section("Disputes");
    api.get("/disputes", list, || op("list disputes").numbered::<sellix::Dispute>("disputes"));
    api.get("/disputes/{uniqid}", read, || op("get dispute").keyed::<sellix::Dispute>("dispute"));
    api.post("/disputes/reply/{uniqid}", reply, || {
        op("reply to dispute").keyed::<sellix::Dispute>("dispute").example(r#"{"reply": "It left on Monday."}"#)
    });
    api.post("/disputes/resolve/{uniqid}", resolve, || {
        op("resolve dispute")
            .keyed::<sellix::Dispute>("dispute")
            .note("The outcome is `RESOLVED_BUYER_FAVOUR` or `RESOLVED_SELLER_FAVOUR`.")
            .example(r#"{"outcome": "RESOLVED_SELLER_FAVOUR"}"#)
    });
}

pub fn show(order: &Order) -> Reply {
    keyed("dispute", sellix::Dispute::of(order))
}

async fn list(Caller { tx, .. }: Caller, params: Params) -> Reply {
    let page = tx.page::<Entry>(Paging::Sellix.request::<Entry>(&params)?).await?;
    let orders: Vec<Order> = tx.get_many(&Vec::from_iter(page.items.iter().map(|entry| entry.order))).await?;
    Paging::Sellix.reply("disputes", orders.iter().map(sellix::Dispute::of).collect(), page.cursor())
}

async fn read(Caller { tx, .. }: Caller, Path(id): Path<String>) -> Reply {
    show(&disputes::order_of(&tx, &id).await?)
}

async fn reply(Caller { tx, .. }: Caller, Path(id): Path<String>, answer: Body<Answer<MAX_MESSAGE_CHARS>>) -> Reply {
    show(&disputes::reply(&tx, disputes::order_of(&tx, &id).await?, Party::Seller, answer.0.reply).await?)
}

#[derive(Deserialize, schemars::JsonSchema)]
#[schemars(rename = "DisputeResolution")]
struct Resolution {
    outcome: Outcome,
}

async fn resolve(Caller { tx, .. }: Caller, Path(id): Path<String>, Body(resolution): Body<Resolution>) -> Reply {
    show(&disputes::resolve(&tx, disputes::order_of(&tx, &id).await?, Party::Seller, resolution.outcome).await?)
}
