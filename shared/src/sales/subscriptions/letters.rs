//! The mail that a subscription causes.

use tillgate_model::{
    Error, Result,
    money::Amount,
    sales::{Order, Subscription, calendar},
    time::Timestamp,
};
use tillgate_platform::Tx;

use super::view::customer_of;
use crate::events::mail;

fn when(time: Timestamp) -> String {
    format!("{time:.0}").replacen('T', " at ", 1).replace('Z', " UTC")
}

fn price(subscription: &Subscription) -> String {
    let agreed = &subscription.agreement;
    let amount = agreed.currency.display(agreed.unit_price.times(agreed.quantity).unwrap_or(Amount::MAX));
    format!("It costs {amount} {}, before any discount and added tax.", calendar::in_words(agreed.recurrence))
}

async fn tell_buyer(tx: &Tx, subscription: &Subscription, subject: &str, text: String) -> Result<()> {
    let (customer, shop) = (customer_of(tx, subscription).await?, &subscription.shop);
    let subject = format!("{}: {subject}", subscription.agreement.title);
    let base_url = tx.app().public_url.as_deref().unwrap_or(&subscription.agreement.base_url);
    let text = format!(
        "{text}\n\n{}, subscription {}\nSee or change it: {base_url}/portal/subscriptions/{}/{}\n",
        shop.name, subscription.id, customer.id, subscription.id,
    );
    mail::tell_buyer(tx, shop, &customer.email, &subject, text, None)
}

pub async fn trial_ending(tx: &Tx, subscription: &Subscription, end: Timestamp) -> Result<()> {
    let text = format!("Your trial ends on {}, and the subscription then begins. {}", when(end), price(subscription));
    tell_buyer(tx, subscription, "your trial ends soon", text).await
}

pub async fn upcoming(tx: &Tx, subscription: &Subscription, end: Timestamp) -> Result<()> {
    let text = format!(
        "Your subscription renews on {}. {}\n\nIf a card of yours is saved for it, that card will be charged. \
         Otherwise you will get an invoice. To cancel, use the link below before then.",
        when(end),
        price(subscription),
    );
    tell_buyer(tx, subscription, "your subscription renews soon", text).await
}

fn how_to_pay(order: &Order) -> String {
    let (total, deadline) = (order.currency.display(order.totals.total), when(order.payable_until));
    format!("Pay {total} by {deadline}, or the subscription ends:\n\n{}", order.permalink_url)
}

pub async fn invoice(tx: &Tx, subscription: &Subscription, order: &Order) -> Result<()> {
    let text = format!("The next period of your subscription has begun. {}", how_to_pay(order));
    tell_buyer(tx, subscription, "your invoice", text).await
}

pub async fn unpaid(tx: &Tx, subscription: &Subscription, order: &Order) -> Result<()> {
    let text = format!("The payment for your subscription has not arrived. {}", how_to_pay(order));
    tell_buyer(tx, subscription, "your invoice is still unpaid", text).await
}

pub async fn ended(tx: &Tx, subscription: &Subscription, why: &str) -> Result<()> {
    let text = format!("Your subscription has ended. {why} You will not be billed for it again.");
    tell_buyer(tx, subscription, "your subscription has ended", text).await
}

/// Without a deadline, the subscription has been cancelled.
pub fn not_renewed(tx: &Tx, subscription: &Subscription, error: &Error, deadline: Option<Timestamp>) -> Result<()> {
    let next = match deadline {
        Some(deadline) => format!("It is tried again each hour until {}, and is then cancelled.", when(deadline)),
        None => "It has been cancelled.".into(),
    };
    let (id, title) = (subscription.id, &subscription.agreement.title);
    let text = format!("No invoice could be made for the subscription {id} to {title}: {}\n\n{next}\n", error.message);
    mail::tell_seller(tx, "A subscription could not be renewed", text)
}

pub fn paid_after_cancelling(tx: &Tx, subscription: &Subscription, order: &Order) -> Result<()> {
    let text = format!(
        "The order {} was being paid when its subscription {} was cancelled, and the payment went through. \
         The subscription stays cancelled, so you may want to refund the order.\n",
        order.id, subscription.id,
    );
    mail::tell_seller(tx, "A cancelled subscription was paid for", text)
}
