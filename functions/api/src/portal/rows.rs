//! An order, a subscription or a ticket as one line of a list, with the words for its state.

use tillgate_model::sales::{BackendOrder, Membership, Order, OrderStatus, Standing, Ticket, TicketStatus};
use tillgate_platform::Tx;

use crate::pages::{Badge, Money, Time};
use crate::portal::visit::Heading;

pub struct Row {
    pub path: String,
    pub title: String,
    pub shop_name: String,
    pub badge: Badge,
    /// What happened or will happen at `day`.
    pub event: &'static str,
    pub day: Time,
    pub amount: Option<Money>,
    /// How often the amount is due.
    pub rhythm: Option<String>,
}

impl Row {
    pub fn of_order(order: &Order) -> Self {
        let mut titles = items(order).into_iter().map(|item| item.title);
        let first = titles.next().unwrap_or_else(|| "Order".into());
        Self {
            path: order_path(order),
            title: if titles.len() == 0 { first } else { format!("{first} and {} more", titles.len()) },
            shop_name: order.shop.name.clone(),
            badge: order_badge(order),
            event: "Placed",
            day: Time::day(order.created_at),
            amount: Some(Money::of(order.currency, order.totals.total)),
            rhythm: None,
        }
    }

    pub fn of_subscription(membership: &Membership) -> Self {
        let (badge, event, day) = match membership.standing {
            Standing::NotStarted => (Badge::warning("Unpaid"), "Ordered", membership.created_at),
            Standing::TrialUntil(end) => (Badge::good("Trial"), "Trial ends", end),
            Standing::Renews(end) => (Badge::good("Active"), "Renews", end),
            Standing::DueSince(end) => (Badge::warning("Payment due"), "Due since", end),
            Standing::Ends(end) => (Badge::warning("Ending"), "Ends", end),
            Standing::Ended(at) => (Badge::plain("Cancelled"), "Ended", at),
        };
        Self {
            path: format!("/portal/subscriptions/{}/{}", membership.customer, membership.id),
            title: membership.title.clone(),
            shop_name: membership.shop_name.clone(),
            badge,
            event,
            day: Time::day(day),
            amount: Some(Money::of(membership.currency, membership.price)),
            rhythm: Some(membership.rhythm.clone()),
        }
    }

    pub fn of_query(query: &Ticket) -> Self {
        Self {
            path: format!("/portal/queries/{}", query.id),
            title: query.title.clone(),
            shop_name: query.shop.name.clone(),
            badge: match query.status() {
                TicketStatus::Pending | TicketStatus::CustomerReply => Badge::warning("Awaiting the shop"),
                TicketStatus::ShopReply => Badge::good("Answered"),
                TicketStatus::Closed => Badge::plain("Closed"),
            },
            event: if query.updated_at.is_some() { "Updated" } else { "Opened" },
            day: Time::day(query.updated_at.unwrap_or(query.created_at)),
            amount: None,
            rhythm: None,
        }
    }
}

pub fn order_path(order: &Order) -> String {
    format!("/portal/orders/{}", order.id)
}

fn order_badge(order: &Order) -> Badge {
    match order.status {
        // A backend takes the money for its own orders, and does not say when.
        OrderStatus::Pending if order.remote.is_some() => Badge::plain("Placed"),
        OrderStatus::Pending => Badge::warning("Unpaid"),
        OrderStatus::Partial => Badge::warning("Partly paid"),
        OrderStatus::Processing | OrderStatus::WaitingForConfirmations => Badge::plain("Processing"),
        OrderStatus::Completed => Badge::good("Paid"),
        OrderStatus::WaitingShopAction => Badge::warning("Awaiting the shop"),
        OrderStatus::CustomerDisputeOngoing => Badge::bad("Disputed"),
        OrderStatus::Refunded | OrderStatus::Reversed => Badge::plain("Refunded"),
        OrderStatus::Voided => Badge::plain("Cancelled"),
    }
}

pub struct Item {
    pub title: String,
    pub quantity: u64,
    /// A backend need not give it.
    pub amount: Option<Money>,
}

pub fn items(order: &Order) -> Vec<Item> {
    let own = order.lines.iter().map(|line| Item {
        title: line.title(),
        quantity: line.quantity.into(),
        amount: Some(Money::of(order.currency, line.shares.subtotal)),
    });
    let remote = order.remote.iter().flat_map(BackendOrder::lines).map(|line| {
        let quantity = line.quantity.unwrap_or(1);
        let amount = line.unit_price.zip(u32::try_from(quantity).ok()).and_then(|(price, units)| price.times(units));
        Item {
            title: line.title.as_str().unwrap_or("Item").into(),
            quantity,
            amount: amount.map(|amount| Money::of(order.currency, amount)),
        }
    });
    own.chain(remote).collect()
}

/// The heading of a page that is about the order, and leads back to it.
pub fn heading(tx: &Tx, order: &Order, title: &str) -> Heading {
    let row = Row::of_order(order);
    Heading::of(tx, title, format!("{} · {}", row.title, row.shop_name)).back_to("The order", &row.path)
}
