//! What a buyer says of one product of a paid order, and the seller's reply.

use serde::{Deserialize, Serialize};

use super::Order;
use crate::{
    id::{FeedbackId, OrderId, ProductId},
    record::{Layout, Record},
    tenancy::Channel,
    time::Timestamp,
};

pub const MAX_REVISIONS: u32 = 3;

#[derive(Clone, Serialize, Deserialize)]
pub struct Feedback {
    pub id: FeedbackId,
    pub order: OrderId,
    /// None for a payment by value.
    pub product: Option<ProductId>,
    pub product_title: Option<String>,
    /// From 1 to 5, or 0 for none.
    pub score: u8,
    pub message: Option<String>,
    pub reply: Option<String>,
    pub revisions: u32,
    pub created_at: Timestamp,
    pub updated_at: Option<Timestamp>,
}

impl Record for Feedback {
    type Owner = Channel;
    type Id = FeedbackId;
    const KIND: &str = "feedback";
    const LAYOUT: Layout = Layout::Listed { shards: 4 };

    fn id(&self) -> FeedbackId {
        self.id
    }
}

impl Feedback {
    pub fn new(order: &Order, product: Option<ProductId>, now: Timestamp) -> Self {
        let line = order.lines.iter().find(|line| product.is_none_or(|product| product == line.variant.product));
        Self {
            id: FeedbackId::new(now),
            order: order.id,
            product,
            product_title: line.map(|line| line.product_title.clone()),
            score: 0,
            message: None,
            reply: None,
            revisions: 0,
            created_at: now,
            updated_at: None,
        }
    }

    pub fn can_be_revised(&self) -> bool {
        self.revisions < MAX_REVISIONS
    }
}
