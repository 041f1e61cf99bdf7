//! A support ticket: a conversation between a shopper and a shop. Sellix calls it a query.

use serde::{Deserialize, Serialize};

use crate::{
    accounts::Shop,
    id::{OrderId, TicketId},
    input::Email,
    record::{Layout, Record},
    tenancy::Channel,
    time::Timestamp,
};

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
#[schemars(rename = "QueryStatus")]
pub enum TicketStatus {
    Pending,
    ShopReply,
    CustomerReply,
    Closed,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
#[schemars(rename = "QueryRole")]
pub enum Author {
    Customer,
    Shop,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Ticket {
    pub id: TicketId,
    pub shop: Shop,
    pub order: Option<OrderId>,
    pub email: Email,
    pub title: String,
    pub closed: bool,
    pub messages: usize,
    /// How many of the latest messages are the shopper's.
    pub unanswered: usize,
    /// Holds the shopper's token.
    pub url: String,
    pub created_at: Timestamp,
    pub updated_at: Option<Timestamp>,
}

impl Record for Ticket {
    type Owner = Channel;
    type Id = TicketId;
    const KIND: &str = "query";
    const LAYOUT: Layout = Layout::Listed { shards: 4 };

    fn id(&self) -> TicketId {
        self.id
    }
}

#[derive(Serialize, Deserialize)]
pub struct TicketMessage {
    #[serde(rename = "query")]
    pub ticket: TicketId,
    number: usize,
    pub role: Author,
    pub text: String,
    pub created_at: Timestamp,
}

impl Record for TicketMessage {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "query-message";
    const LAYOUT: Layout = Layout::UnderParent;

    fn id(&self) -> String {
        format!("{}/{:04}", self.ticket, self.number)
    }
}

impl Ticket {
    pub fn status(&self) -> TicketStatus {
        match self.unanswered {
            _ if self.closed => TicketStatus::Closed,
            0 => TicketStatus::ShopReply,
            unanswered if unanswered == self.messages => TicketStatus::Pending,
            _ => TicketStatus::CustomerReply,
        }
    }

    pub fn add(&mut self, role: Author, text: String, now: Timestamp) -> TicketMessage {
        self.updated_at = (self.messages > 0).then_some(now);
        self.messages += 1;
        self.unanswered = if role == Author::Customer { self.unanswered + 1 } else { 0 };
        TicketMessage { ticket: self.id, number: self.messages, role, text, created_at: now }
    }
}
