//! Feedback: what a buyer says of one product of a paid order, and the seller's reply.

use futures::try_join;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error, Result,
    catalog::Product,
    events::EventType,
    id::{FeedbackId, ProductId},
    input::{Prose, Text, Whole, quoted},
    record::{Layout, Record},
    sales::{Feedback, Order, feedback::MAX_REVISIONS},
    tenancy::Channel,
};
use tillgate_platform::{Tx, store};
use tillgate_wire::Document;
use tillgate_wire::sellix::{self, FeedbackSummary, OrderSummary};

use crate::catalog::inventory;
use crate::events::{self, Payload, mail, webhooks::log};
use crate::sales::orders;

/// Keeps each product of an order to one feedback.
#[derive(Serialize, Deserialize)]
struct Left {
    name: String,
    feedback: FeedbackId,
}

impl Record for Left {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "feedback-left";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.name.clone()
    }
}

#[derive(Deserialize, schemars::JsonSchema)]
pub struct Opinion {
    product_id: Option<ProductId>,
    score: Option<Whole<0, 5>>,
    message: Option<Text<2000>>,
}

async fn order_of(tx: &Tx, feedback: &Feedback) -> Result<Order> {
    store::find(tx, &feedback.order.to_string()).await
}

async fn shown_product(tx: &Tx, feedback: &Feedback, order: &Order) -> Result<Option<sellix::Product>> {
    let listings = orders::listings_of(tx, order).await?;
    let listing = listings.iter().find(|listing| Some(listing.product.id) == feedback.product);
    Ok(listing.map(|listing| sellix::Product::new(&listing.product, &listing.inventory, &order.shop)))
}

pub async fn show(tx: &Tx, feedback: &Feedback) -> Result<Document> {
    let (order, endpoints) = try_join!(order_of(tx, feedback), log::sellix_endpoints(tx))?;
    let (invoice, product) =
        try_join!(orders::show_in_full(tx, &order, endpoints), shown_product(tx, feedback, &order))?;
    let summary = FeedbackSummary::new(feedback, &order.shop);
    sellix::Feedback { summary, invoice, product }.document(sellix::Order::trimmed_document)
}

/// The invoice is without its goods, of which there may be too many for an event.
pub fn payload(feedback: &Feedback, order: &Order, product: Option<sellix::Product>) -> Result<Payload> {
    let shown =
        sellix::Feedback { summary: FeedbackSummary::new(feedback, &order.shop), invoice: order.into(), product };
    Payload::keyed("feedback", &shown.summary)?.with_sellix(&shown.document(OrderSummary::document)?)
}

async fn record(tx: &Tx, feedback: &Feedback, order: &Order, event: EventType) -> Result<()> {
    tx.put(feedback)?;
    events::emit(tx, event, payload(feedback, order, shown_product(tx, feedback, order).await?)?).map(drop)
}

/// Leaves the buyer's feedback, or revises it.
pub async fn leave(tx: &Tx, order: &Order, opinion: Opinion) -> Result<Feedback> {
    if order.paid_at.is_none() {
        return Err(Code::Conflict.because("Feedback can be left once the order has been paid."));
    }
    let (score, message) = (opinion.score.map_or(0, |score| score.0 as u8), opinion.message.and_then(Text::filled));
    if score == 0 && message.is_none() {
        return Err(Error::invalid("score", "must be from 1 to 5, unless there is a message"));
    }
    let product = subject(order, opinion.product_id)?;
    let name = name_of(order, product);
    let left = tx.get::<Left>(&name).await?.map(|left| left.feedback);
    let earlier = tx.follow::<Feedback>(left).await?;
    let earlier_score = earlier.as_ref().map_or(0, |earlier| earlier.score);
    let feedback = match earlier {
        Some(earlier) if earlier.score == score && earlier.message == message => return Ok(earlier),
        Some(earlier) if !earlier.can_be_revised() => {
            return Err(Code::Conflict.because(format!("Feedback may be changed at most {MAX_REVISIONS} times.")));
        }
        Some(earlier) => Feedback { revisions: earlier.revisions + 1, updated_at: Some(tx.now()), ..earlier },
        None => Feedback::new(order, product, tx.now()),
    };
    let feedback = Feedback { score, message, ..feedback };
    tx.put(&Left { name, feedback: feedback.id })?;
    if let Some(product) = tx.follow::<Product>(product).await? {
        for (score, delta) in [(earlier_score, -1), (score, 1)].into_iter().filter(|(score, _)| *score > 0) {
            inventory::count_score(tx, product.id, score, delta);
        }
    }
    record(tx, &feedback, order, EventType::FeedbackReceived).await?;
    Ok(feedback)
}

/// What the buyer can leave feedback on: each product, or else the order as a whole.
pub fn subjects(order: &Order) -> Vec<Option<ProductId>> {
    let products = order.products();
    if products.is_empty() { vec![None] } else { products.into_iter().map(Some).collect() }
}

pub async fn left_on(tx: &Tx, order: &Order) -> Result<Vec<Feedback>> {
    let names = Vec::from_iter(subjects(order).into_iter().map(|product| name_of(order, product)));
    let ids = Vec::from_iter(tx.get_many::<Left>(&names).await?.iter().map(|left| left.feedback));
    tx.get_many(&ids).await
}

fn name_of(order: &Order, product: Option<ProductId>) -> String {
    product.map_or(order.id.to_string(), |product| format!("{}/{product}", order.id))
}

fn subject(order: &Order, named: Option<ProductId>) -> Result<Option<ProductId>> {
    let bought = order.products();
    match (named, &bought[..]) {
        (Some(id), _) if bought.contains(&id) => Ok(named),
        (Some(_), _) => Err(Error::invalid("product_id", "names no product of this order")),
        (None, [] | [_]) => Ok(bought.first().copied()),
        (None, _) => Err(Error::invalid("product_id", "is required, as the order has several products")),
    }
}

/// A later reply takes the place of the earlier. The buyer is mailed the first.
pub async fn reply(tx: &Tx, feedback: Feedback, text: Prose<2000>) -> Result<Feedback> {
    let order = order_of(tx, &feedback).await?;
    if let (None, Some(email)) = (&feedback.reply, &order.buyer.email) {
        let (shop, id) = (&order.shop, order.id);
        let letter = format!("{} has replied to your feedback on order {id}:\n\n{}\n", shop.name, quoted(&text.0));
        mail::tell_buyer(tx, shop, email, "A reply to your feedback", letter, None)?;
    }
    let feedback = Feedback { reply: Some(text.0), updated_at: Some(tx.now()), ..feedback };
    record(tx, &feedback, &order, EventType::FeedbackReplied).await?;
    Ok(feedback)
}
