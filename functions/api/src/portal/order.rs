//! One order: what is owed on it, its goods, its sums, and where to turn about it.

use askama::Template;
use axum::{extract::Path, response::Response};
use futures::try_join;
use tillgate_model::money::Amount;
use tillgate_model::sales::{BackendOrder, Order, OrderStatus};
use tillgate_model::{Result, input};
use tillgate_platform::Tx;
use tillgate_shared::sales::disputes::bar_to_complaint;

use super::feedback::{self, Rating};
use super::rows::{self, Item, Row};
use super::visit::{Heading, NavLink, Shopper};
use crate::pages::{Frame, Money, Time};
use crate::receipt::{self, Goods};

#[derive(Template)]
#[template(path = "portal/order.html")]
struct OrderPage<'a> {
    frame: &'a Frame,
    notice: Option<&'static str>,
    due: Option<Due>,
    /// The order's page at the seller's backend.
    remote_url: Option<String>,
    goods: Option<Goods>,
    items: Vec<Item>,
    sums: Vec<(String, Money)>,
    total: Money,
    refunded: Option<Money>,
    reference: String,
    placed: Time,
    ratings: Vec<Rating>,
    links: Vec<NavLink>,
}

/// An invoice that the shopper can pay now.
pub struct Due {
    pub amount: Money,
    pub by: Time,
    pub is_partly_paid: bool,
    pub path: String,
}

impl Due {
    pub fn of(order: &Order) -> Option<Self> {
        let is_awaited = matches!(order.status, OrderStatus::Pending | OrderStatus::Partial);
        (is_awaited && order.remote.is_none() && !order.capturing).then(|| Self {
            amount: Money::of(order.currency, order.totals.total),
            by: Time::of(order.payable_until),
            is_partly_paid: order.status == OrderStatus::Partial,
            path: format!("/pay/{}", order.page_token),
        })
    }
}

pub async fn show(Path(id): Path<String>, Shopper(visit, purchases): Shopper) -> Result<Response> {
    let (tx, order) = purchases.order(&id).await?;
    let order = order.as_of(tx.now());
    let (goods, ratings, subscription) = try_join!(
        Goods::of(&tx, &visit.frame, &order),
        feedback::ratings(&tx, &order),
        purchases.subscription_behind(&tx, &order)
    )?;
    let (row, refunded) = (Row::of_order(&order), order.payment.refunded());
    let subscription = subscription.map(|subscription| Row::of_subscription(&subscription.membership(tx.now())));
    let page = OrderPage {
        frame: &visit.frame,
        notice: notice(&order),
        due: Due::of(&order),
        remote_url: order.remote.as_ref().and_then(|_| input::Link::try_from(order.permalink_url.clone()).ok()?.0),
        goods,
        items: rows::items(&order),
        sums: receipt::sums(&order),
        total: Money::of(order.currency, order.totals.total),
        refunded: (refunded > Amount::ZERO).then(|| Money::of(order.currency, refunded).negative()),
        reference: order.remote.as_ref().map_or(id.as_str(), BackendOrder::id).into(),
        placed: Time::of(order.created_at),
        ratings,
        links: links(&tx, &order, subscription),
    };
    visit.page(&Heading { badge: Some(row.badge), ..Heading::of(&tx, row.title, row.shop_name) }, &page)
}

fn notice(order: &Order) -> Option<&'static str> {
    Some(match order.status {
        _ if order.remote.is_some() => "The shop handles the payment and delivery of this order itself.",
        OrderStatus::Pending | OrderStatus::Partial if !order.capturing => return None,
        OrderStatus::Pending | OrderStatus::Partial | OrderStatus::Processing => "Your payment is being processed.",
        OrderStatus::WaitingForConfirmations => "Your payment has arrived, and is waiting for confirmations.",
        OrderStatus::WaitingShopAction => "Some of your goods could not be delivered yet. The shop has been told.",
        OrderStatus::Refunded | OrderStatus::Reversed => "The payment has been returned to you.",
        OrderStatus::Voided => "This order was cancelled or has expired. To buy these goods, place a new order.",
        OrderStatus::Completed | OrderStatus::CustomerDisputeOngoing => return None,
    })
}

fn links(tx: &Tx, order: &Order, subscription: Option<Row>) -> Vec<NavLink> {
    let path = rows::order_path(order);
    let mut links = Vec::from_iter(subscription.map(|row| NavLink::new("Manage the subscription", row.path)));
    links.push(NavLink::new("Ask the shop", format!("{path}/query")));
    if order.dispute.is_some() {
        links.push(NavLink::new("See the dispute", format!("{path}/dispute")));
    } else if bar_to_complaint(order, tx.now()).is_none() {
        links.push(NavLink::new("Open a dispute", format!("{path}/dispute/new")));
    }
    links
}
