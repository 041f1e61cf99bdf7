//! Replying to a ticket, closing it and reopening it. Each returns the ticket as the API shows it.

use tillgate_model::{
    Code, Result,
    events::EventType,
    input::{Prose, quoted},
    sales::{Author, Ticket, TicketMessage},
};
use tillgate_platform::Tx;
use tillgate_wire::sellix;

use super::MAX_MESSAGES;
use crate::events::{self, Payload, mail};
use crate::sales::tickets;

/// How many messages a shopper may write before the shop answers.
const MAX_UNANSWERED: usize = 5;
/// Keeps an event inside one item.
const MESSAGES_IN_AN_EVENT: usize = 10;

pub async fn reply(tx: &Tx, mut ticket: Ticket, role: Author, text: Prose<2000>) -> Result<sellix::Query> {
    let refusal = match role {
        _ if ticket.closed => Some("The query is closed.".into()),
        _ if ticket.messages >= MAX_MESSAGES => Some(format!("A query may have at most {MAX_MESSAGES} messages.")),
        Author::Customer if ticket.unanswered >= MAX_UNANSWERED => {
            Some(format!("The shop has not yet answered the last {MAX_UNANSWERED} messages. Wait for its reply."))
        }
        _ => None,
    };
    if let Some(why) = refusal {
        return Err(Code::Conflict.because(why));
    }
    let message = ticket.add(role, text.0, tx.now());
    match role {
        Author::Shop => tell_shopper(tx, &ticket, &message)?,
        // The seller has already been told that the ticket waits for them.
        Author::Customer if ticket.unanswered > 1 => {}
        Author::Customer => tell_seller(tx, &ticket, "Reply to a query", &message)?,
    }
    record(tx, &ticket, Some(message), EventType::QueryReplied).await
}

/// Closing twice changes nothing.
pub async fn close(tx: &Tx, ticket: Ticket) -> Result<sellix::Query> {
    set_closed(tx, ticket, true, EventType::QueryClosed).await
}

/// Gives the ticket the status that it had before it was closed.
pub async fn reopen(tx: &Tx, ticket: Ticket) -> Result<sellix::Query> {
    set_closed(tx, ticket, false, EventType::QueryReopened).await
}

async fn set_closed(tx: &Tx, ticket: Ticket, closed: bool, event: EventType) -> Result<sellix::Query> {
    if ticket.closed == closed {
        return tickets::show(tx, &ticket).await;
    }
    record(tx, &Ticket { closed, updated_at: Some(tx.now()), ..ticket }, None, event).await
}

pub(super) async fn record(
    tx: &Tx,
    ticket: &Ticket,
    new: Option<TicketMessage>,
    event: EventType,
) -> Result<sellix::Query> {
    tx.put(ticket)?;
    new.iter().try_for_each(|message| tx.put(message))?;
    let stored = tickets::latest_messages(tx, ticket, MAX_MESSAGES).await?;
    let messages = Vec::from_iter(new.into_iter().chain(stored));
    let brief = sellix::Query::new(ticket, &messages[..messages.len().min(MESSAGES_IN_AN_EVENT)]);
    events::emit(tx, event, Payload::keyed("query", &brief)?)?;
    Ok(sellix::Query::new(ticket, &messages))
}

pub(super) fn tell_seller(tx: &Tx, ticket: &Ticket, news: &str, message: &TicketMessage) -> Result<()> {
    let about = ticket.order.map(|order| format!(" about order {order}")).unwrap_or_default();
    let text = format!(
        "{} wrote to {}{about}:\n\n{}\n\nTo answer: POST {}/v1/queries/reply/{} {{\"reply\": \"...\"}}\n",
        ticket.email,
        ticket.shop.name,
        quoted(&message.text),
        tx.owner().environment.path_prefix(),
        ticket.id,
    );
    mail::tell_seller(tx, &format!("{news}: {}", ticket.title), text)
}

fn tell_shopper(tx: &Tx, ticket: &Ticket, message: &TicketMessage) -> Result<()> {
    let Ticket { shop, email, title, .. } = ticket;
    let text = format!(
        "{} has replied to your query:\n\n{}\n\nRead and answer it at this address, which is yours alone:\n{}\n",
        shop.name,
        quoted(&message.text),
        tickets::page_url(tx, ticket),
    );
    mail::tell_buyer(tx, shop, email, &format!("Re: {title}"), text, None)
}
