//! Disputes.

use schemars::JsonSchema;
use serde::Serialize;
use tillgate_model::id::{DisputeId, OrderId};
use tillgate_model::money::{Amount, Currency};
use tillgate_model::sales::{
    self,
    dispute_terms::{Outcome, Party, Reason, Stage, Status},
};

use crate::{Seconds, Times};

#[derive(Serialize, JsonSchema)]
pub struct Dispute {
    /// The provider's, if a provider reported it.
    id: String,
    uniqid: DisputeId,
    invoice_id: OrderId,
    shop_id: u64,
    source: Source,
    reason: Reason,
    status: Status,
    outcome: Option<Outcome>,
    life_cycle_stage: Stage,
    amount: Amount,
    currency: Currency,
    messages: Vec<DisputeMessage>,
    /// 0 if there is none.
    seller_response_due_date: Seconds,
    #[serde(flatten)]
    times: Times,
}

#[derive(Clone, Copy, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "UPPERCASE")]
#[schemars(inline)]
enum Source {
    Buyer,
    Provider,
}

#[derive(Serialize, JsonSchema)]
struct DisputeMessage {
    posted_by: Party,
    content: String,
    created_at: Seconds,
}

impl Dispute {
    pub fn of(order: &sales::Order) -> Option<Self> {
        let dispute = order.dispute.as_ref()?;
        let message = |message: &sales::DisputeMessage| DisputeMessage {
            posted_by: message.posted_by,
            content: message.content.clone(),
            created_at: Seconds(message.created_at),
        };
        Some(Self {
            id: dispute.provider_id.clone().unwrap_or_else(|| dispute.id.to_string()),
            uniqid: dispute.id,
            invoice_id: order.id,
            shop_id: order.shop.id.number(),
            source: if dispute.is_with_provider() { Source::Provider } else { Source::Buyer },
            reason: dispute.reason,
            status: dispute.status,
            outcome: dispute.outcome,
            life_cycle_stage: dispute.stage,
            amount: dispute.amount,
            currency: order.currency,
            messages: dispute.messages.iter().map(message).collect(),
            seller_response_due_date: Seconds(dispute.respond_by.unwrap_or_default()),
            times: Times::new(dispute.created_at, dispute.updated_at),
        })
    }
}
