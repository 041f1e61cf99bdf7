//! Replying to a query, closing it and reopening it. Each returns the query as the API shows it.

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
use crate::sales::queries;

/// How many messages a shopper may write before the shop answers.
const MAX_UNANSWERED: usize = 5;
/// Keeps an event inside one item.
const MESSAGES_IN_AN_EVENT: usize = 10;

pub async fn reply(tx: &Tx, mut query: Ticket, role: Author, text: Prose<2000>) -> Result<sellix::Query> {
    let refusal = match role {
        _ if query.closed => Some("The query is closed.".into()),
        _ if query.messages >= MAX_MESSAGES => Some(format!("A query may have at most {MAX_MESSAGES} messages.")),
        Author::Customer if query.unanswered >= MAX_UNANSWERED => {
            Some(format!("The shop has not yet answered the last {MAX_UNANSWERED} messages. Wait for its reply."))
        }
        _ => None,
    };
    if let Some(why) = refusal {
        return Err(Code::Conflict.because(why));
    }
    let message = query.add(role, text.0, tx.now());
    match role {
        Author::Shop => tell_shopper(tx, &query, &message)?,
        // The seller has already been told that the query waits for them.
        Author::Customer if query.unanswered > 1 => {}
        Author::Customer => tell_seller(tx, &query, "Reply to a query", &message)?,
    }
    record(tx, &query, Some(message), EventType::QueryReplied).await
}

/// Closing twice changes nothing.
pub async fn close(tx: &Tx, query: Ticket) -> Result<sellix::Query> {
    set_closed(tx, query, true, EventType::QueryClosed).await
}

/// Gives the query the status that it had before it was closed.
pub async fn reopen(tx: &Tx, query: Ticket) -> Result<sellix::Query> {
    set_closed(tx, query, false, EventType::QueryReopened).await
}

async fn set_closed(tx: &Tx, query: Ticket, closed: bool, event: EventType) -> Result<sellix::Query> {
    if query.closed == closed {
        return queries::show(tx, &query).await;
    }
    record(tx, &Ticket { closed, updated_at: Some(tx.now()), ..query }, None, event).await
}

pub(super) async fn record(
    tx: &Tx,
    query: &Ticket,
    new: Option<TicketMessage>,
    event: EventType,
) -> Result<sellix::Query> {
    tx.put(query)?;
    new.iter().try_for_each(|message| tx.put(message))?;
    let stored = queries::latest_messages(tx, query, MAX_MESSAGES).await?;
    let messages = Vec::from_iter(new.into_iter().chain(stored));
    let brief = sellix::Query::new(query, &messages[..messages.len().min(MESSAGES_IN_AN_EVENT)]);
    events::emit(tx, event, Payload::keyed("query", &brief)?)?;
    Ok(sellix::Query::new(query, &messages))
}

pub(super) fn tell_seller(tx: &Tx, query: &Ticket, news: &str, message: &TicketMessage) -> Result<()> {
    let about = query.order.map(|order| format!(" about order {order}")).unwrap_or_default();
    let text = format!(
        "{} wrote to {}{about}:\n\n{}\n\nTo answer: POST {}/v1/queries/reply/{} {{\"reply\": \"...\"}}\n",
        query.email,
        query.shop.name,
        quoted(&message.text),
        tx.owner().environment.path_prefix(),
        query.id,
    );
    mail::tell_seller(tx, &format!("{news}: {}", query.title), text)
}

fn tell_shopper(tx: &Tx, query: &Ticket, message: &TicketMessage) -> Result<()> {
    let Ticket { shop, email, title, .. } = query;
    let text = format!(
        "{} has replied to your query:\n\n{}\n\nRead and answer it at this address, which is yours alone:\n{}\n",
        shop.name,
        quoted(&message.text),
        queries::page_url(tx, query),
    );
    mail::tell_buyer(tx, shop, email, &format!("Re: {title}"), text, None)
}
