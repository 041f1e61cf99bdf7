//! Opening, reading, answering and closing a ticket: signed in, or by the token that the shop's reply is mailed with.

use axum::{Router, extract::Path, response::Response, routing::get};
use serde_json::json;
use tillgate_model::Result;
use tillgate_model::sales::{Author, Ticket, TicketMessage, TicketStatus};
use tillgate_platform::Tx;
use tillgate_shared::sales::tickets::{self, Source};

use super::form::{Question, Said, Sheet, input};
use super::rows::{Row, heading};
use super::visit::{Guest, Heading, NavLink, Shopper, Visit};
use crate::pages::Time;

const MAX_MESSAGE_CHARS: usize = 2000;

pub fn routes() -> Router {
    Router::new()
        .route("/portal/orders/{id}/query", get(open).post(open))
        .route("/portal/queries/{id}", get(converse).post(converse))
        .route("/portal/queries/{id}/close", get(close).post(close))
        .route("/portal/conversations/{token}", get(converse_by_token).post(converse_by_token))
        .route("/portal/conversations/{token}/close", get(close_by_token).post(close_by_token))
}

async fn open(Path(id): Path<String>, Shopper(visit, purchases): Shopper) -> Result<Response> {
    let (tx, order) = purchases.order(&id).await?;
    let sheet = Sheet {
        note: Some("The shop gets your message with this order. You are mailed when it answers.".into()),
        fields: vec![
            Question::line("title", "Subject", 255),
            Question::paragraphs("message", "Message", MAX_MESSAGE_CHARS),
        ],
        button: Some("Send"),
        ..Sheet::default()
    };
    let act = async {
        let opening = input(&json!({ "title": visit.typed("title"), "message": visit.typed("message") }))?;
        let opened = tickets::open(&tx, &order.shop, Source::Buyer(&order), opening).await;
        opened.map(|(ticket, _)| Row::of_query(&ticket).path)
    };
    visit.ask(heading(&tx, &order, "Ask the shop"), sheet, visit.once(&tx, &id, act)).await
}

async fn converse(Path(id): Path<String>, Shopper(visit, purchases): Shopper) -> Result<Response> {
    let (tx, ticket) = purchases.ticket(&id).await?;
    Thread { path: Row::of_query(&ticket).path, visit, tx, ticket }.converse().await
}

async fn close(Path(id): Path<String>, Shopper(visit, purchases): Shopper) -> Result<Response> {
    let (tx, ticket) = purchases.ticket(&id).await?;
    Thread { path: Row::of_query(&ticket).path, visit, tx, ticket }.close().await
}

async fn converse_by_token(Path(token): Path<String>, Guest(visit): Guest) -> Result<Response> {
    Thread::by_token(visit, &token).await?.converse().await
}

async fn close_by_token(Path(token): Path<String>, Guest(visit): Guest) -> Result<Response> {
    Thread::by_token(visit, &token).await?.close().await
}

/// A ticket that the visitor has shown to be theirs.
struct Thread {
    visit: Visit,
    tx: Tx,
    ticket: Ticket,
    path: String,
}

impl Thread {
    async fn by_token(visit: Visit, token: &str) -> Result<Self> {
        let (tx, ticket) = tickets::find_by_token(&visit.tx, token).await?;
        Ok(Self { visit, tx, ticket, path: format!("/portal/conversations/{token}") })
    }

    async fn converse(self) -> Result<Response> {
        let Self { visit, tx, ticket, path } = self;
        let (row, is_closed) = (Row::of_query(&ticket), ticket.status() == TicketStatus::Closed);
        let said = |message: TicketMessage| {
            let is_own = message.role == Author::Customer;
            let by = if is_own { "You".into() } else { row.shop_name.clone() };
            Said { by, is_own, text: message.text, at: Time::of(message.created_at) }
        };
        let conversation = tickets::conversation(&tx, &ticket).await?.into_iter().map(said).collect();
        let sheet = Sheet {
            conversation,
            note: is_closed.then(|| "This query is closed. Only the shop can reopen it.".into()),
            fields: vec![Question::paragraphs("reply", "Your reply", MAX_MESSAGE_CHARS)],
            // A reply that came too late is shown again, so that it is not lost.
            button: (!is_closed || visit.posted.is_some()).then_some("Send reply"),
            other: (!is_closed).then(|| NavLink::new("Close the query", format!("{path}/close"))),
            ..Sheet::default()
        };
        let about = ticket.order.map_or(row.shop_name.clone(), |order| format!("{} · Order {order}", row.shop_name));
        let heading = Heading { badge: Some(row.badge), ..Heading::of(&tx, row.title, about) };
        let act =
            async { tickets::reply(&tx, ticket, Author::Customer, visit.prose("reply")?).await.map(|_| path.clone()) };
        visit.ask(heading, sheet, visit.once(&tx, &path, act)).await
    }

    async fn close(self) -> Result<Response> {
        let Self { visit, tx, ticket, path } = self;
        let about = format!("{} · {}", ticket.title, ticket.shop.name);
        let heading = Heading::of(&tx, "Close this query?", about).back_to("The query", &path);
        let sheet = Sheet {
            note: Some("You can no longer reply to it, unless the shop reopens it.".into()),
            button: Some("Close the query"),
            is_destructive: true,
            other: Some(NavLink::new("Keep it open", &path)),
            ..Sheet::default()
        };
        visit.ask(heading, sheet, async { tickets::close(&tx, ticket).await.map(|_| path) }).await
    }
}
