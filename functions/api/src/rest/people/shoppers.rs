//! What a shopper can do without a key. The token of an order's page, or of a ticket, is all that authorises them.

use axum::extract::{FromRequestParts, OriginalUri, Path};
use axum::http::request::Parts;
use axum::{Extension, RequestPartsExt};
use tillgate_model::sales::dispute::MAX_MESSAGE_CHARS;
use tillgate_model::sales::dispute_terms::{Outcome, Party};
use tillgate_model::sales::{Author, Order, Ticket};
use tillgate_model::tenancy::{Environment, Global};
use tillgate_model::{Code, Error, Result};
use tillgate_platform::Tx;
use tillgate_shared::http::{Body, Input, Reply, Routes, keyed, op};
use tillgate_shared::sales::{
    disputes::{self, Complaint},
    feedback::{self, Opinion},
    orders,
    tickets::{self, Opening, Source},
};
use tillgate_wire::sellix;

use super::{Answer, disputes::show, tickets::opened};

pub fn routes(api: &mut impl Routes) {
    api.section("Shoppers");
    api.post("/shopper/orders/{token}/feedback", leave_feedback, || {
        op("leave feedback")
            .keyed::<sellix::FeedbackSummary>("feedback")
            .example(r#"{"score": 5, "message": "Just as described."}"#)
    });
    api.post("/shopper/orders/{token}/queries", open_ticket, || {
        op("create query as shopper")
            .saved::<sellix::Query>("query")
            .example(r#"{"title": "Care", "message": "Is it dishwasher safe?"}"#)
    });
    api.get("/shopper/orders/{token}/dispute", read_dispute, || {
        op("get dispute as shopper").keyed::<Option<sellix::Dispute>>("dispute")
    });
    api.post("/shopper/orders/{token}/dispute", dispute, || {
        op("create dispute as shopper")
            .keyed::<sellix::Dispute>("dispute")
            .example(r#"{"reason": "MERCHANDISE_OR_SERVICE_NOT_RECEIVED", "message": "Nothing has arrived."}"#)
    });
    api.post("/shopper/orders/{token}/dispute/reply", reply_to_dispute, || {
        op("reply to dispute as shopper").keyed::<sellix::Dispute>("dispute").example(r#"{"reply": "Still nothing."}"#)
    });
    api.post("/shopper/orders/{token}/dispute/cancel", cancel_dispute, || {
        op("cancel dispute as shopper").keyed::<sellix::Dispute>("dispute")
    });
    api.get("/shopper/queries/{token}", read_ticket, || op("get query as shopper").keyed::<sellix::Query>("query"));
    api.post("/shopper/queries/{token}/reply", reply_to_query, || {
        op("reply to query as shopper").keyed::<sellix::Query>("query").example(r#"{"reply": "Thank you."}"#)
    });
    api.post("/shopper/queries/{token}/close", close_ticket, || {
        op("close query as shopper").keyed::<sellix::Query>("query")
    });
}

/// The token in a request's path, and the environment that the path names.
struct Visit {
    tx: Tx<Global>,
    token: String,
    environment: Environment,
}

impl<S: Sync> FromRequestParts<S> for Visit {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        let Extension(tx) = parts.extract::<Extension<Tx<Global>>>().await.map_err(Error::internal)?;
        let Path(token) = parts.extract::<Path<String>>().await.map_err(|_| Error::invalid("path", "must be UTF-8"))?;
        let Ok(OriginalUri(uri)) = parts.extract::<OriginalUri>().await;
        Ok(Self { tx, token, environment: Environment::of_path(uri.path()) })
    }
}

impl Input for Visit {}

impl Visit {
    async fn order(&self) -> Result<(Tx, Order)> {
        self.here(orders::find_by_page_token(&self.tx, &self.token).await?)
    }

    async fn ticket(&self) -> Result<(Tx, Ticket)> {
        self.here(tickets::find_by_token(&self.tx, &self.token).await?)
    }

    fn here<T>(&self, (tx, found): (Tx, T)) -> Result<(Tx, T)> {
        let environment = tx.owner().environment;
        if environment != self.environment {
            let advice = format!("This is a {environment} token. Use it under {}/v1.", environment.path_prefix());
            return Err(Code::KeyEnvironmentMismatch.because(advice));
        }
        Ok((tx, found))
    }
}

async fn leave_feedback(visit: Visit, Body(opinion): Body<Opinion>) -> Reply {
    let (tx, order) = visit.order().await?;
    keyed("feedback", sellix::FeedbackSummary::new(&feedback::leave(&tx, &order, opinion).await?, &order.shop))
}

async fn open_ticket(visit: Visit, Body(opening): Body<Opening>) -> Reply {
    let (tx, order) = visit.order().await?;
    opened(tickets::open(&tx, &order.shop, Source::Buyer(&order), opening).await?)
}

async fn read_dispute(visit: Visit) -> Reply {
    show(&visit.order().await?.1)
}

async fn dispute(visit: Visit, Body(complaint): Body<Complaint>) -> Reply {
    let (tx, order) = visit.order().await?;
    show(&disputes::complain(&tx, order, complaint).await?)
}

async fn reply_to_dispute(visit: Visit, Body(answer): Body<Answer<MAX_MESSAGE_CHARS>>) -> Reply {
    let (tx, order) = visit.order().await?;
    show(&disputes::reply(&tx, order, Party::Buyer, answer.reply).await?)
}

async fn cancel_dispute(visit: Visit) -> Reply {
    let (tx, order) = visit.order().await?;
    show(&disputes::resolve(&tx, order, Party::Buyer, Outcome::CanceledByBuyer).await?)
}

async fn read_ticket(visit: Visit) -> Reply {
    let (tx, ticket) = visit.ticket().await?;
    keyed("query", tickets::show(&tx, &ticket).await?)
}

async fn reply_to_query(visit: Visit, Body(answer): Body<Answer<2000>>) -> Reply {
    let (tx, ticket) = visit.ticket().await?;
    keyed("query", tickets::reply(&tx, ticket, Author::Customer, answer.reply).await?)
}

async fn close_ticket(visit: Visit) -> Reply {
    let (tx, ticket) = visit.ticket().await?;
    keyed("query", tickets::close(&tx, ticket).await?)
}
