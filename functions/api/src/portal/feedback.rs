//! Leaving feedback on a product of a paid order, and revising it.

use axum::{Router, extract::Path, response::Response, routing::get};
use serde_json::json;
use tillgate_model::id::ProductId;
use tillgate_model::sales::{Feedback, Order};
use tillgate_model::{Code, Result};
use tillgate_platform::Tx;
use tillgate_shared::sales::feedback;

use super::form::{Question, Sheet, input};
use super::rows::{heading, order_path};
use super::visit::{Heading, NavLink, Shopper};
use crate::pages::Choice;

const SCORES: [(u8, &str); 5] = [(5, "Excellent"), (4, "Good"), (3, "Fair"), (2, "Poor"), (1, "Bad")];

pub fn routes() -> Router {
    Router::new().route("/portal/orders/{id}/feedback", get(leave).post(leave))
}

/// One product of an order, and what its buyer has said of it.
pub struct Rating {
    product: Option<ProductId>,
    pub title: String,
    pub left: Option<Feedback>,
    pub action: Option<NavLink>,
}

impl Rating {
    pub fn score(&self) -> Option<String> {
        let given = self.left.as_ref()?.score;
        SCORES.iter().find(|(score, _)| *score == given).map(|(score, word)| in_words(*score, word))
    }
}

fn in_words(score: u8, word: &str) -> String {
    format!("{word}, {score} of 5")
}

pub async fn ratings(tx: &Tx, order: &Order) -> Result<Vec<Rating>> {
    if order.paid_at.is_none() {
        return Ok(Vec::new());
    }
    let all = feedback::left_on(tx, order).await?;
    let rating = |product: Option<ProductId>| {
        let left = all.iter().find(|feedback| feedback.product == product).cloned();
        let line = order.lines.iter().find(|line| line.product() == product);
        let which = product.map(|product| format!("?product={product}")).unwrap_or_default();
        let label = match &left {
            None => Some("Leave feedback"),
            Some(left) => left.can_be_revised().then_some("Change feedback"),
        };
        let action = label.map(|label| NavLink::new(label, format!("{}/feedback{which}", order_path(order))));
        Rating { product, title: line.map_or("This order", |line| &line.product_title).into(), left, action }
    };
    Ok(feedback::subjects(order).into_iter().map(rating).collect())
}

async fn leave(Path(id): Path<String>, Shopper(visit, purchases): Shopper) -> Result<Response> {
    let (tx, order) = purchases.order(&id).await?;
    let product: Option<ProductId> = visit.query.get("product")?;
    let rating = ratings(&tx, &order).await?.into_iter().find(|rating| rating.product == product);
    let rating = rating.ok_or_else(|| Code::NotFound.because("Feedback is for the products of a paid order."))?;
    let (score, message) = rating.left.map_or((None, None), |left| (Some(left.score), left.message));
    let scores = SCORES.map(|(score, word)| Choice::new(score, in_words(score, word)));
    let sheet = Sheet {
        fields: vec![
            Question::one_of("score", "Score", scores.into()).optional().holding(score),
            Question::paragraphs("message", "Comment", 2000).optional().holding(message),
        ],
        button: Some("Send feedback"),
        ..Sheet::default()
    };
    let about = format!("{} · {}", rating.title, order.shop.name);
    let act = async {
        let opinion =
            json!({ "product_id": product, "score": visit.typed("score"), "message": visit.typed("message") });
        feedback::leave(&tx, &order, input(&opinion)?).await.map(|_| order_path(&order))
    };
    visit.ask(Heading { about, ..heading(&tx, &order, "Your feedback") }, sheet, act).await
}
