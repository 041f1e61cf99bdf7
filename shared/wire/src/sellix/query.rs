//! Support tickets, which Sellix calls queries.

use schemars::JsonSchema;
use serde::Serialize;
use tillgate_model::id::{OrderId, TicketId};
use tillgate_model::input::Email;
use tillgate_model::sales::{Author, Ticket, TicketMessage, TicketStatus};

use super::{Calendar, Common};
use crate::Seconds;

// As a list shows it: without its messages.
#[derive(Serialize, JsonSchema)]
pub struct QuerySummary {
    #[serde(flatten)]
    common: Common,
    #[serde(flatten)]
    calendar: Calendar,
    uniqid: TicketId,
    invoice_id: Option<OrderId>,
    customer_email: Email,
    #[schemars(example = &"Is it dishwasher safe?")]
    title: String,
    status: TicketStatus,
    /// Holds the token with which the shopper reads and answers.
    shopper_url: String,
}

impl From<&Ticket> for QuerySummary {
    fn from(ticket: &Ticket) -> Self {
        Self {
            common: Common::new(ticket.id.number(), &ticket.shop, ticket.created_at, ticket.updated_at),
            calendar: ticket.created_at.into(),
            uniqid: ticket.id,
            invoice_id: ticket.order,
            customer_email: ticket.email.clone(),
            title: ticket.title.clone(),
            status: ticket.status(),
            shopper_url: ticket.url.clone(),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Query {
    #[serde(flatten)]
    summary: QuerySummary,
    messages: Vec<QueryMessage>,
}

#[derive(Serialize, JsonSchema)]
struct QueryMessage {
    role: Author,
    message: String,
    created_at: Seconds,
}

impl Query {
    pub fn new(ticket: &Ticket, messages: &[TicketMessage]) -> Self {
        let message = |message: &TicketMessage| QueryMessage {
            role: message.role,
            message: message.text.clone(),
            created_at: Seconds(message.created_at),
        };
        Self { summary: ticket.into(), messages: messages.iter().map(message).collect() }
    }
}
