//! Support tickets (the API's "queries"): conversations between a shop and a shopper, who needs only a token.

mod conversation;
mod opening;

pub use conversation::{close, reopen, reply};
pub use opening::{Opening, Source, open};
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error, Result,
    accounts::Shop,
    events::EventType,
    id::{self, OrderId, TicketId},
    input::Email,
    record::{Layout, Record},
    sales::{Author, Ticket, TicketMessage},
    tenancy::{Channel, Global},
};
use tillgate_platform::Tx;
use tillgate_platform::store::{PageRequest, Range};
use tillgate_wire::sellix;

const MAX_MESSAGES: usize = 100;

/// Leads from a shopper's token to the ticket.
#[derive(Serialize, Deserialize)]
struct TicketToken {
    token: String,
    channel: Channel,
    #[serde(rename = "query")]
    ticket: TicketId,
}

impl Record for TicketToken {
    type Owner = Global;
    type Id = String;
    const KIND: &str = "query-token";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.token.clone()
    }
}

/// Returns a ticket without messages, and its token.
fn new_ticket(tx: &Tx, shop: &Shop, email: Email, title: String, order: Option<OrderId>) -> (Ticket, String) {
    let (now, token) = (tx.now(), id::token());
    let ticket = Ticket {
        id: TicketId::new(now),
        shop: shop.clone(),
        order,
        email,
        title,
        closed: false,
        messages: 0,
        unanswered: 0,
        url: tx.url(&format!("{}{token}", shopper_route(tx))),
        created_at: now,
        updated_at: None,
    };
    (ticket, token)
}

/// The page that the shopper's token opens.
fn page_url(tx: &Tx, ticket: &Ticket) -> String {
    ticket.url.replace(&shopper_route(tx), "/portal/conversations/")
}

/// The latest stored messages, newest first.
async fn latest_messages(tx: &Tx, ticket: &Ticket, count: usize) -> Result<Vec<TicketMessage>> {
    let range = Range::with_prefix(&format!("{}/", ticket.id)).descending();
    Ok(tx.page(PageRequest::new(range, count)).await?.items)
}

/// Oldest first.
pub async fn conversation(tx: &Tx, ticket: &Ticket) -> Result<Vec<TicketMessage>> {
    Ok(latest_messages(tx, ticket, MAX_MESSAGES).await?.into_iter().rev().collect())
}

pub async fn show(tx: &Tx, ticket: &Ticket) -> Result<sellix::Query> {
    Ok(sellix::Query::new(ticket, &latest_messages(tx, ticket, MAX_MESSAGES).await?))
}

/// What comes before the token in a ticket's `shopper_url`.
fn shopper_route(tx: &Tx) -> String {
    format!("{}/v1/shopper/queries/", tx.owner().environment.path_prefix())
}

/// The ticket, and the transaction's handle on its channel.
pub async fn find_by_token(tx: &Tx<Global>, token: &str) -> Result<(Tx, Ticket)> {
    let missing = || Code::NotFound.because("There is no query at this address.");
    let found = tx.follow::<TicketToken>((token.len() <= 64).then(|| token.to_owned())).await?.ok_or_else(missing)?;
    let tx = tx.of(found.channel);
    let ticket = tx.get(&found.ticket).await?.ok_or_else(missing)?;
    Ok((tx, ticket))
}

/// For the webhook simulator.
pub fn sample(tx: &Tx, shop: &Shop, kind: EventType) -> Result<sellix::Query> {
    let email = Email::try_from("buyer@example.com".to_owned()).map_err(Error::internal)?;
    let (mut ticket, _) = new_ticket(tx, shop, email, "Where is my parcel?".into(), Some(OrderId::new(tx.now())));
    let mut messages = vec![ticket.add(Author::Customer, "It has not come yet.".into(), tx.now())];
    if kind != EventType::QueryCreated {
        messages.insert(0, ticket.add(Author::Shop, "It left us this morning.".into(), tx.now()));
    }
    ticket.closed = kind == EventType::QueryClosed;
    Ok(sellix::Query::new(&ticket, &messages))
}
