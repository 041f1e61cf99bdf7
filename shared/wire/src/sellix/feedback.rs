//! Feedback.

use schemars::JsonSchema;
use serde::Serialize;
use tillgate_model::accounts::Shop;
use tillgate_model::id::{FeedbackId, OrderId, ProductId};
use tillgate_model::{Result, sales};

use super::{Common, Order, OrderSummary, Product};
use crate::Document;

// As a list shows it: without its order and its product.
#[derive(Serialize, JsonSchema)]
pub struct FeedbackSummary {
    #[serde(flatten)]
    common: Common,
    uniqid: FeedbackId,
    product_id: Option<ProductId>,
    invoice_id: OrderId,
    /// From 1 to 5, or 0 for none.
    #[schemars(example = 5)]
    score: u32,
    product_title: Option<String>,
    message: Option<String>,
    reply: Option<String>,
    #[schemars(extend("enum" = ["NO_APPEAL_AVAILABLE"]))]
    appeal_outcome: &'static str,
    #[serde(flatten)]
    unused: Unused,
}

// Sellix judged appeals itself, and kept images at Cloudflare.
#[derive(Default, Serialize, JsonSchema)]
struct Unused {
    blocked: bool,
    appealed: bool,
    product_image_name: (),
    product_image_storage: (),
    cloudflare_image_id: (),
}

impl FeedbackSummary {
    pub fn new(feedback: &sales::Feedback, shop: &Shop) -> Self {
        Self {
            common: Common::new(feedback.id.number(), shop, feedback.created_at, feedback.updated_at),
            uniqid: feedback.id,
            product_id: feedback.product,
            invoice_id: feedback.order,
            score: feedback.score.into(),
            product_title: feedback.product_title.clone(),
            message: feedback.message.clone(),
            reply: feedback.reply.clone(),
            appeal_outcome: "NO_APPEAL_AVAILABLE",
            unused: Unused::default(),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Feedback<O = Order> {
    #[serde(flatten)]
    pub summary: FeedbackSummary,
    pub invoice: O,
    pub product: Option<Product>,
}

#[derive(Serialize, JsonSchema)]
pub struct FeedbackInEvent {
    #[serde(flatten)]
    pub feedback: Feedback<OrderSummary>,
}

impl<O> Feedback<O> {
    /// `invoice` writes the order, which has the client's custom fields.
    pub fn document(self, invoice: fn(O) -> Result<Document>) -> Result<Document> {
        Document::new(&self.summary).with("invoice", &invoice(self.invoice)?)?.with("product", &self.product)
    }
}
