//! Opening a dispute with the shop, answering it and withdrawing it.

use axum::{Router, extract::Path, response::Response, routing::get};
use serde_json::json;
use tillgate_model::sales::dispute::MAX_MESSAGE_CHARS;
use tillgate_model::sales::dispute_terms::{Outcome, Party, Reason, Status};
use tillgate_model::sales::{Dispute, DisputeMessage, Order};
use tillgate_model::{Code, Result};
use tillgate_shared::sales::disputes;

use super::form::{Question, Said, Sheet, input};
use super::rows::{heading, order_path};
use super::visit::{Heading, NavLink, Shopper};
use crate::pages::{Badge, Choice, Time};

const REASONS: [(Reason, &str); 9] = [
    (Reason::MerchandiseOrServiceNotReceived, "I did not get it"),
    (Reason::MerchandiseOrServiceNotAsDescribed, "It is not as described"),
    (Reason::Unauthorised, "I did not authorise the payment"),
    (Reason::CreditNotProcessed, "A refund has not arrived"),
    (Reason::DuplicateTransaction, "I was charged twice"),
    (Reason::IncorrectAmount, "I was charged the wrong amount"),
    (Reason::PaymentByOtherMeans, "I paid in another way"),
    (Reason::CanceledRecurringBilling, "I had cancelled the subscription"),
    (Reason::Other, "Something else"),
];

pub fn routes() -> Router {
    Router::new()
        .route("/portal/orders/{id}/dispute", get(converse).post(converse))
        .route("/portal/orders/{id}/dispute/new", get(open).post(open))
        .route("/portal/orders/{id}/dispute/cancel", get(cancel).post(cancel))
}

fn path_of(order: &Order) -> String {
    format!("{}/dispute", order_path(order))
}

async fn open(Path(id): Path<String>, Shopper(visit, purchases): Shopper) -> Result<Response> {
    let (tx, order) = purchases.order(&id).await?;
    let bar = disputes::bar_to_complaint(&order, tx.now()).filter(|_| visit.posted.is_none());
    let advice = "A dispute asks the shop to put the order right or refund it. An order can be disputed only once.";
    let reasons = REASONS.map(|(reason, label)| Choice::new(reason, label));
    let sheet = Sheet {
        fields: vec![
            Question::one_of("reason", "What went wrong?", reasons.into()),
            Question::paragraphs("message", "Message", MAX_MESSAGE_CHARS),
        ],
        button: bar.is_none().then_some("Open the dispute"),
        note: Some(bar.unwrap_or_else(|| advice.into())),
        ..Sheet::default()
    };
    let heading = heading(&tx, &order, "Open a dispute");
    let act = async {
        let complaint = input(&json!({ "reason": visit.typed("reason"), "message": visit.typed("message") }))?;
        disputes::complain(&tx, order, complaint).await.map(|order| path_of(&order))
    };
    visit.ask(heading, sheet, act).await
}

async fn converse(Path(id): Path<String>, Shopper(visit, purchases): Shopper) -> Result<Response> {
    let (tx, order) = purchases.order(&id).await?;
    let dispute = order.dispute.clone().ok_or_else(|| Code::NotFound.because("The order has not been disputed."))?;
    let (badge, note) = standing(&dispute);
    let is_ours = !dispute.is_with_provider();
    let is_open = is_ours && dispute.status != Status::Resolved;
    let said = |message: DisputeMessage| {
        let is_own = message.posted_by == Party::Buyer;
        let by = if is_own { "You".into() } else { order.shop.name.clone() };
        Said { by, is_own, text: message.content, at: Time::of(message.created_at) }
    };
    let reason = REASONS.iter().find(|(reason, _)| *reason == dispute.reason);
    let title = reason.map_or("Dispute".into(), |(_, label)| format!("Dispute: {label}"));
    let sheet = Sheet {
        // What a provider tells the seller is for the seller.
        conversation: dispute.messages.into_iter().filter(|_| is_ours).map(said).collect(),
        note: note.map(String::from),
        fields: vec![Question::paragraphs("reply", "Your reply", MAX_MESSAGE_CHARS)],
        // A reply that came too late is shown again, so that it is not lost.
        button: (is_open || visit.posted.is_some()).then_some("Send reply"),
        other: is_open.then(|| NavLink::new("Cancel the dispute", format!("{}/cancel", path_of(&order)))),
        ..Sheet::default()
    };
    let heading = Heading { badge: Some(badge), ..heading(&tx, &order, &title) };
    let act =
        async { disputes::reply(&tx, order, Party::Buyer, visit.prose("reply")?).await.map(|order| path_of(&order)) };
    visit.ask(heading, sheet, act).await
}

fn standing(dispute: &Dispute) -> (Badge, Option<&'static str>) {
    let ended = |how: &'static str| (Badge::plain("Ended"), Some(how));
    match (dispute.status, dispute.outcome) {
        (Status::Resolved, Some(Outcome::CanceledByBuyer)) => ended("You cancelled this dispute."),
        (Status::Resolved, Some(Outcome::ResolvedBuyerFavour | Outcome::Accepted | Outcome::ResolvedWithPayout)) => {
            ended("This dispute was decided in your favour.")
        }
        (Status::Resolved, Some(Outcome::ResolvedSellerFavour | Outcome::Denied)) => {
            ended("This dispute was not accepted.")
        }
        (Status::Resolved, _) => ended("This dispute has ended."),
        _ if dispute.is_with_provider() => {
            (Badge::warning("Under review"), Some("Your bank or payment provider has this dispute. Follow it there."))
        }
        (Status::WaitingForBuyerResponse, _) => (Badge::good("Answered"), None),
        _ => (Badge::warning("Awaiting the shop"), None),
    }
}

async fn cancel(Path(id): Path<String>, Shopper(visit, purchases): Shopper) -> Result<Response> {
    let (tx, order) = purchases.order(&id).await?;
    let path = path_of(&order);
    let heading = heading(&tx, &order, "Cancel this dispute?").back_to("The dispute", &path);
    let sheet = Sheet {
        note: Some("The shop is told that you have withdrawn it. You cannot dispute this order here again.".into()),
        button: Some("Cancel the dispute"),
        is_destructive: true,
        other: Some(NavLink::new("Keep it open", &path)),
        ..Sheet::default()
    };
    let act = async { disputes::resolve(&tx, order, Party::Buyer, Outcome::CanceledByBuyer).await.map(|_| path) };
    visit.ask(heading, sheet, act).await
}
