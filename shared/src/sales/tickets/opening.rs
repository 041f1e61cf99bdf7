//! Opening a ticket, within allowances that keep strangers from flooding a seller.

use serde::Deserialize;
use tillgate_model::{
    Code, Error, Result,
    accounts::Shop,
    events::EventType,
    input::{Email, Name, Prose, required},
    money::Amount,
    sales::{Author, Order, Ticket},
    tenancy::Global,
    time::{days, from_millis, seconds_until},
};
use tillgate_platform::Tx;
use tillgate_platform::store::{self, Patch};
use tillgate_wire::sellix;

use super::{TicketToken, conversation};
use crate::{customers::pointers, sales::tickets};

const A_DAY_FOR_AN_ADDRESS: i64 = 3;
/// A limit per shop, since addresses are easy to invent. Paying buyers are exempt, so a flood cannot shut them out.
const A_DAY_FOR_STRANGERS: i64 = 50;

#[derive(Deserialize, schemars::JsonSchema)]
#[schemars(rename = "NewQuery")]
pub struct Opening {
    title: Name,
    message: Prose<2000>,
    customer_email: Option<Email>,
    invoice_id: Option<String>,
}

/// Who is opening the ticket.
#[derive(Clone, Copy)]
pub enum Source<'a> {
    /// The seller's or a partner's server, which has no allowance.
    Server,
    /// Anyone who has the public storefront key.
    Storefront,
    /// The holder of this order's page token.
    Buyer(&'a Order),
}

pub async fn open(tx: &Tx, shop: &Shop, source: Source<'_>, opening: Opening) -> Result<(Ticket, sellix::Query)> {
    opening.customer_email.iter().try_for_each(|email| email.check_domain("customer_email"))?;
    let (email, order) = match source {
        Source::Buyer(order) => {
            (required("customer_email", order.buyer.email.clone().or(opening.customer_email))?, Some(order.id))
        }
        Source::Server | Source::Storefront => {
            let email = required("customer_email", opening.customer_email)?;
            let order = match opening.invoice_id.filter(|id| !id.trim().is_empty()) {
                Some(id) => Some(order_of(tx, &email, id.trim()).await?.id),
                None => None,
            };
            (email, order)
        }
    };
    match source {
        Source::Server => {}
        Source::Buyer(order) if order.paid_at.is_some() && order.totals.total > Amount::ZERO => {
            allow(tx, &order.id.to_string(), A_DAY_FOR_AN_ADDRESS, "One order may have").await?;
        }
        Source::Buyer(_) | Source::Storefront => {
            allow(tx, &email.to_string(), A_DAY_FOR_AN_ADDRESS, "One address may open").await?;
            allow(tx, "strangers", A_DAY_FOR_STRANGERS, "Without a paid order, this shop takes").await?;
        }
    }
    let (mut ticket, token) = tickets::new_ticket(tx, shop, email, opening.title.0, order);
    tx.of(Global).put(&TicketToken { token, channel: tx.owner(), ticket: ticket.id })?;
    pointers::note(tx, &ticket.email, ticket.id)?;
    let message = ticket.add(Author::Customer, opening.message.0, tx.now());
    conversation::tell_seller(tx, &ticket, "New query", &message)?;
    let shown = conversation::record(tx, &ticket, Some(message), EventType::QueryCreated).await?;
    Ok((ticket, shown))
}

/// One error for an unknown order and for someone else's, so that it does not reveal who placed an order.
async fn order_of(tx: &Tx, email: &Email, id: &str) -> Result<Order> {
    let order = store::lookup::<Order>(tx, id).await?.filter(|order| order.buyer.email.as_ref() == Some(email));
    order.ok_or_else(|| Error::invalid("invoice_id", "names no order of this customer_email"))
}

/// Counts one ticket against an allowance for the day, in UTC.
async fn allow(tx: &Tx, whose: &str, limit: i64, rule: &str) -> Result<()> {
    let day = tx.now().as_second() / days(1).as_secs();
    let tomorrow = from_millis((day + 1) * days(1).as_secs() * 1000);
    let key = tx.key("query-allowance", format!("{day}/{whose}"));
    if tx.item(&key).await?.number("used").unwrap_or(0) >= limit {
        let refusal = Code::RateLimited.because(format!("{rule} at most {limit} new queries a day."));
        return Err(refusal.retry_after(seconds_until(tomorrow, tx.now())));
    }
    tx.patch(key, Patch::new().add_within("used", 1, 0..=limit).set("ttl", tomorrow.as_second()));
    Ok(())
}
