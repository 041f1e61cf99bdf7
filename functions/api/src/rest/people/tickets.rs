//! Tickets, as the holder of a key reaches them.

use axum::extract::Path;
use serde_json::json;
use tillgate_model::Result;
use tillgate_model::sales::{Author, Ticket};
use tillgate_platform::store;
use tillgate_shared::http::{Body, Caller, Data, Params, Reply, Routes, Shopper, keyed, op};
use tillgate_shared::sales::tickets::{self, Opening, Source};
use tillgate_wire::sellix;

use super::Answer;
use crate::rest::paging::Paging;

pub fn routes(api: &mut impl Routes) {
    api.section("Queries");
    api.get("/queries", list, || op("list queries").numbered::<sellix::QuerySummary>("queries"));
    api.post("/queries", open, || {
        op("create query")
            .saved::<sellix::Query>("query")
            .example(r#"{"customer_email": "ann@example.com", "title": "Care", "message": "Is it dishwasher safe?"}"#)
    });
    api.get("/queries/{uniqid}", read, || op("get query").keyed::<sellix::Query>("query"));
    api.post("/queries/reply/{uniqid}", reply, || {
        op("reply to query").keyed::<sellix::Query>("query").example(r#"{"reply": "Yes, it is."}"#)
    });
    api.post("/queries/close/{uniqid}", close, || op("close query").keyed::<sellix::Query>("query"));
    api.post("/queries/reopen/{uniqid}", reopen, || op("reopen query").keyed::<sellix::Query>("query"));
}

pub fn opened((ticket, shown): (Ticket, sellix::Query)) -> Reply {
    Data::of(&json!({ "uniqid": ticket.id, "query": shown }))
}

async fn list(Caller { tx, .. }: Caller, params: Params) -> Reply {
    let page = tx.page::<Ticket>(Paging::Sellix.request::<Ticket>(&params)?).await?;
    Paging::Sellix.reply("queries", page.items.iter().map(sellix::QuerySummary::from).collect(), page.cursor())
}

async fn open(Shopper(Caller { tx, shop }): Shopper, partner: Result<Caller>, Body(opening): Body<Opening>) -> Reply {
    let source = if partner.is_ok() { Source::Server } else { Source::Storefront };
    opened(tickets::open(&tx, &shop, source, opening).await?)
}

async fn read(Caller { tx, .. }: Caller, Path(id): Path<String>) -> Reply {
    keyed("query", tickets::show(&tx, &store::find::<Ticket>(&tx, &id).await?).await?)
}

async fn reply(Caller { tx, .. }: Caller, Path(id): Path<String>, Body(answer): Body<Answer<2000>>) -> Reply {
    keyed("query", tickets::reply(&tx, store::find(&tx, &id).await?, Author::Shop, answer.reply).await?)
}

async fn close(Caller { tx, .. }: Caller, Path(id): Path<String>) -> Reply {
    keyed("query", tickets::close(&tx, store::find(&tx, &id).await?).await?)
}

async fn reopen(Caller { tx, .. }: Caller, Path(id): Path<String>) -> Reply {
    keyed("query", tickets::reopen(&tx, store::find(&tx, &id).await?).await?)
}
