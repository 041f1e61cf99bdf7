//! Queries: conversations between a shopper and a shop. The shopper holds a token, and needs no key.

mod conversation;
mod opening;

pub use conversation::{close, reopen, reply};
pub use opening::{Opening, Source, open};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tillgate_model::{
    Code, Error, Result,
    id::{self, OrderId, QueryId},
    input::Email,
    record::{Layout, Record},
    tenancy::{Channel, Global},
    time::{Timestamp, seconds},
};
use tillgate_platform::{
    Tx,
    store::{PageRequest, Range},
};

use crate::{
    access::Shop,
    events::EventType,
    wire::{merged, sellix},
};

const MAX_MESSAGES: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
#[schemars(rename = "QueryStatus")]
pub enum Status {
    Pending,
    ShopReply,
    CustomerReply,
    Closed,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
#[schemars(rename = "QueryRole")]
pub enum Role {
    Customer,
    Shop,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Query {
    pub id: QueryId,
    pub shop: Shop,
    pub order: Option<OrderId>,
    pub email: Email,
    pub title: String,
    closed: bool,
    messages: usize,
    /// How many of the latest messages are the shopper's.
    unanswered: usize,
    /// Holds the shopper's token.
    url: String,
    pub created_at: Timestamp,
    pub updated_at: Option<Timestamp>,
}

impl Record for Query {
    type Owner = Channel;
    type Id = QueryId;
    const KIND: &str = "query";
    const LAYOUT: Layout = Layout::Listed { shards: 4 };

    fn id(&self) -> QueryId {
        self.id
    }
}

#[derive(Serialize, Deserialize)]
pub struct Message {
    query: QueryId,
    number: usize,
    pub role: Role,
    pub text: String,
    pub created_at: Timestamp,
}

impl Record for Message {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "query-message";
    const LAYOUT: Layout = Layout::UnderParent;

    fn id(&self) -> String {
        format!("{}/{:04}", self.query, self.number)
    }
}

/// Leads from a shopper's token to the query.
#[derive(Serialize, Deserialize)]
struct Door {
    token: String,
    channel: Channel,
    query: QueryId,
}

impl Record for Door {
    type Owner = Global;
    type Id = String;
    const KIND: &str = "query-token";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.token.clone()
    }
}

impl Query {
    /// One without messages, and its token.
    fn new(tx: &Tx, shop: &Shop, email: Email, title: String, order: Option<OrderId>) -> (Self, String) {
        let (now, token) = (tx.now(), id::token());
        let query = Self {
            id: QueryId::new(now),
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
        (query, token)
    }

    /// The page that the shopper's token opens.
    fn page_url(&self, tx: &Tx) -> String {
        self.url.replace(&shopper_route(tx), "/portal/conversations/")
    }

    pub fn status(&self) -> Status {
        match self.unanswered {
            _ if self.closed => Status::Closed,
            0 => Status::ShopReply,
            unanswered if unanswered == self.messages => Status::Pending,
            _ => Status::CustomerReply,
        }
    }

    fn add(&mut self, role: Role, text: String, now: Timestamp) -> Message {
        self.updated_at = (self.messages > 0).then_some(now);
        self.messages += 1;
        self.unanswered = if role == Role::Customer { self.unanswered + 1 } else { 0 };
        Message { query: self.id, number: self.messages, role, text, created_at: now }
    }

    /// The latest stored messages, newest first.
    async fn latest(&self, tx: &Tx, count: usize) -> Result<Vec<Message>> {
        let range = Range::with_prefix(&format!("{}/", self.id)).descending();
        Ok(tx.page(PageRequest::new(range, count)).await?.items)
    }

    /// Oldest first.
    pub async fn conversation(&self, tx: &Tx) -> Result<Vec<Message>> {
        Ok(self.latest(tx, MAX_MESSAGES).await?.into_iter().rev().collect())
    }

    /// As a list shows it: without its messages.
    pub fn summary(&self) -> Value {
        let fields = json!({
            "id": self.id.number(),
            "uniqid": self.id,
            "shop_id": self.shop.id.number(),
            "invoice_id": self.order,
            "customer_email": self.email,
            "title": self.title,
            "status": self.status(),
            "shopper_url": self.url,
            "created_at": seconds(self.created_at),
            "updated_at": seconds(self.updated_at),
            "updated_by": 0,
        });
        merged([fields, sellix::calendar(self.created_at)])
    }

    fn view(&self, messages: &[Message]) -> Value {
        let message = |Message { role, text, created_at, .. }: &Message| json!({ "role": role, "message": text, "created_at": seconds(*created_at) });
        let mut view = self.summary();
        view["messages"] = messages.iter().map(message).collect();
        view
    }

    pub async fn show(&self, tx: &Tx) -> Result<Value> {
        Ok(self.view(&self.latest(tx, MAX_MESSAGES).await?))
    }
}

/// What comes before the token in a query's `shopper_url`.
fn shopper_route(tx: &Tx) -> String {
    format!("{}/v1/shopper/queries/", tx.owner().environment.path_prefix())
}

/// The query, and the transaction's handle on its channel.
pub async fn find_by_token(tx: &Tx<Global>, token: &str) -> Result<(Tx, Query)> {
    let missing = || Code::NotFound.because("There is no query at this address.");
    let door = tx.follow::<Door>((token.len() <= 64).then(|| token.to_owned())).await?.ok_or_else(missing)?;
    let tx = tx.of(door.channel);
    let query = tx.get(&door.query).await?.ok_or_else(missing)?;
    Ok((tx, query))
}

/// For the webhook simulator.
pub fn sample(tx: &Tx, shop: &Shop, kind: EventType) -> Result<Value> {
    let email = Email::try_from("buyer@example.com".to_owned()).map_err(Error::internal)?;
    let (mut query, _) = Query::new(tx, shop, email, "Where is my parcel?".into(), Some(OrderId::new(tx.now())));
    let mut messages = vec![query.add(Role::Customer, "It has not come yet.".into(), tx.now())];
    if kind != EventType::QueryCreated {
        messages.insert(0, query.add(Role::Shop, "It left us this morning.".into(), tx.now()));
    }
    query.closed = kind == EventType::QueryClosed;
    Ok(query.view(&messages))
}

tillgate_model::shape! {
    pub QuerySummaryShape extends sellix::CalendarShape {
        id, shop_id, updated_by: u64;
        uniqid: QueryId;
        invoice_id: Option<OrderId>;
        customer_email: Email;
        title: String = "Is it dishwasher safe?";
        status: Status;
        /// Holds the token with which the shopper reads and answers.
        shopper_url: String;
        created_at: Seconds;
        updated_at: Option<Seconds>;
    }
}

tillgate_model::shape! { pub QueryShape extends QuerySummaryShape { messages: Vec<QueryMessageShape>; } }

tillgate_model::shape! { QueryMessageShape { role: Role; message: String; created_at: Seconds; } }
