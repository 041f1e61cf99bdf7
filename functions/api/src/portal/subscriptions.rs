//! One subscription with its invoices: cancelling it, taking that back, and changing its gateway.

use askama::Template;
use axum::{Router, extract::Path, response::Response, routing::get};
use futures::try_join;
use serde_json::json;
use tillgate_model::{
    Error, Result,
    input::required,
    money::{
        GatewayName,
        gateway_name::{EXTERNAL, SANDBOX},
    },
    sales::{Membership, Standing},
};
use tillgate_platform::Tx;
use tillgate_shared::sales::subscriptions;

use super::{
    form::{Question, Sheet, input},
    order::Due,
    rows::Row,
    visit::{Heading, NavLink, Shopper},
};
use crate::pages::{Choice, Frame, Time};
use crate::receipt::gateway_title;

/// Older ones are among the orders.
const INVOICES_SHOWN: usize = 12;
const AT_PERIOD_END: &str = "period_end";
const NOW: &str = "now";

/// The customer's and the subscription's.
type Ids = Path<(String, String)>;

pub fn routes() -> Router {
    Router::new()
        .route("/portal/subscriptions/{customer}/{id}", get(show))
        .route("/portal/subscriptions/{customer}/{id}/cancel", get(cancel).post(cancel))
        .route("/portal/subscriptions/{customer}/{id}/resume", get(resume).post(resume))
        .route("/portal/subscriptions/{customer}/{id}/gateway", get(change_gateway).post(change_gateway))
}

#[derive(Template)]
#[template(path = "portal/subscription.html")]
struct SubscriptionPage<'a> {
    frame: &'a Frame,
    summary: &'a Row,
    quantity: u32,
    reference: &'a str,
    notice: Option<&'static str>,
    due: Option<Due>,
    gateway: Option<String>,
    links: Vec<NavLink>,
    /// Its invoices.
    rows: Vec<Row>,
}

async fn show(Path((customer, id)): Ids, Shopper(visit, purchases): Shopper) -> Result<Response> {
    let (tx, subscription) = purchases.subscription(&customer, &id).await?;
    let membership = subscription.membership(tx.now());
    let latest = &membership.invoices[..membership.invoices.len().min(INVOICES_SHOWN)];
    let (invoices, choices) =
        try_join!(purchases.invoices(&tx, latest), subscriptions::gateway_choices(&tx, &subscription))?;
    let summary = Row::of_subscription(&membership);
    let has_other_gateway = choices.iter().any(|choice| membership.gateway.as_ref() != Some(choice));
    let page = SubscriptionPage {
        frame: &visit.frame,
        summary: &summary,
        quantity: membership.quantity,
        reference: &id,
        notice: match membership.standing {
            Standing::Ends(_) => Some("You keep this subscription until it ends, and will not be billed for it again."),
            Standing::Ended(_) => Some("This subscription has ended. You will not be billed for it again."),
            _ => None,
        },
        due: invoices.iter().find_map(Due::of),
        gateway: membership.gateway.as_ref().map(label),
        links: links(&membership, has_other_gateway, &summary.path),
        rows: invoices.iter().map(Row::of_order).collect(),
    };
    visit.page(&Heading { badge: Some(summary.badge), ..Heading::of(&tx, &summary.title, &summary.shop_name) }, &page)
}

fn links(membership: &Membership, has_other_gateway: bool, path: &str) -> Vec<NavLink> {
    let link = |label: &'static str, action: &str| NavLink::new(label, format!("{path}/{action}"));
    let cancel = link("Cancel subscription", "cancel");
    match membership.standing {
        Standing::Ended(_) => Vec::new(),
        Standing::Ends(_) if membership.seller_ends_it => vec![link("End it now", "cancel")],
        Standing::Ends(_) => vec![link("Keep subscription", "resume"), link("End it now", "cancel")],
        Standing::NotStarted => vec![cancel],
        _ if has_other_gateway => vec![link("Change payment method", "gateway"), cancel],
        _ => vec![cancel],
    }
}

fn label(gateway: &GatewayName) -> String {
    match gateway.as_str() {
        SANDBOX => "Test gateway".into(),
        EXTERNAL => "Online payment".into(),
        "MANUAL" => "Bank transfer or cash".into(),
        "STRIPE" => "Card, through Stripe".into(),
        _ => gateway_title(gateway),
    }
}

/// The heading of a page that is about the subscription, and the path back to it.
fn about(tx: &Tx, membership: &Membership, title: &str) -> (Heading, String) {
    let Row { title: product, shop_name, path, .. } = Row::of_subscription(membership);
    (Heading::of(tx, title, format!("{product} · {shop_name}")).back_to("The subscription", &path), path)
}

async fn cancel(Path((customer, id)): Ids, Shopper(visit, purchases): Shopper) -> Result<Response> {
    let (tx, subscription) = purchases.subscription(&customer, &id).await?;
    let membership = subscription.membership(tx.now());
    let (heading, path) = about(&tx, &membership, "Cancel this subscription?");
    let (note, period_end) = match membership.standing {
        Standing::Renews(end) | Standing::TrialUntil(end) => ("You will not be billed for it again.", Some(end)),
        Standing::NotStarted => ("Its order is cancelled too, with anything else that is in that order.", None),
        Standing::DueSince(_) => ("It ends now, and its unpaid invoice is cancelled.", None),
        Standing::Ends(_) => ("It ends now. Time that you have paid for is not refunded.", None),
        Standing::Ended(_) => return Ok(visit.frame.redirect(&path)),
    };
    let now = Choice::new(NOW, if period_end.is_some() { "Now, without a refund" } else { "Now" });
    let later = period_end
        .map(|end| Choice { day: Some(Time::day(end)), ..Choice::new(AT_PERIOD_END, "At the end of this period, on") });
    let when = Question::one_of("when", "When should it end?", later.into_iter().chain([now]).collect());
    let sheet = Sheet {
        note: Some(note.into()),
        fields: vec![when.holding(Some(if period_end.is_some() { AT_PERIOD_END } else { NOW }))],
        button: Some("Cancel subscription"),
        is_destructive: true,
        other: Some(NavLink::new("Go back", &path)),
        ..Sheet::default()
    };
    let act = async {
        let changed = match visit.typed("when").as_deref() {
            Some(NOW) => subscriptions::cancel(&tx, subscription).await,
            Some(AT_PERIOD_END) => {
                subscriptions::update(&tx, subscription, input(&json!({ "cancel_at_period_end": true }))?).await
            }
            _ => Err(Error::invalid("when", "must be chosen")),
        };
        changed.map(|_| path)
    };
    visit.ask(heading, sheet, act).await
}

async fn resume(Path((customer, id)): Ids, Shopper(visit, purchases): Shopper) -> Result<Response> {
    let (tx, subscription) = purchases.subscription(&customer, &id).await?;
    let membership = subscription.membership(tx.now());
    let (heading, path) = about(&tx, &membership, "Keep this subscription?");
    let sheet = Sheet {
        note: Some(format!("It will no longer end with this period, and you will be billed {}.", membership.rhythm)),
        button: Some("Keep subscription"),
        other: Some(NavLink::new("Go back", &path)),
        ..Sheet::default()
    };
    let act = async {
        let change = input(&json!({ "cancel_at_period_end": false }))?;
        subscriptions::update(&tx, subscription, change).await.map(|_| path)
    };
    visit.ask(heading, sheet, act).await
}

async fn change_gateway(Path((customer, id)): Ids, Shopper(visit, purchases): Shopper) -> Result<Response> {
    let (tx, subscription) = purchases.subscription(&customer, &id).await?;
    let (membership, offered) =
        (subscription.membership(tx.now()), subscriptions::gateway_choices(&tx, &subscription).await?);
    let (heading, path) = about(&tx, &membership, "Change payment method");
    let choices = offered.iter().map(|name| Choice::new(name, label(name))).collect();
    let note = "This applies from the next invoice, which you are mailed. A card that was saved is not charged for it.";
    let sheet = Sheet {
        note: Some(note.into()),
        fields: vec![Question::one_of("gateway", "Pay with", choices).holding(membership.gateway)],
        button: Some("Save"),
        other: Some(NavLink::new("Go back", &path)),
        ..Sheet::default()
    };
    let act = async {
        let chosen = required("gateway", visit.typed("gateway"))?;
        if !offered.iter().any(|name| name.as_str() == chosen) {
            return Err(Error::invalid("gateway", "must be one of the ways to pay that the shop offers"));
        }
        subscriptions::update(&tx, subscription, input(&json!({ "gateway": chosen }))?).await.map(|_| path)
    };
    visit.ask(heading, sheet, act).await
}
