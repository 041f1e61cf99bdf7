//! An order's dispute: the buyer's own complaint, or a provider's case.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Order;
use super::dispute_terms::{Outcome, Party, Reason, Stage, Status};
use crate::{id::DisputeId, money::Amount, time::Timestamp};

/// Messages are part of the Sellix order and of its events, so they are few and short.
pub const MAX_MESSAGES: usize = 20;
pub const MAX_MESSAGE_CHARS: usize = 1000;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Dispute {
    pub id: DisputeId,
    /// None for the buyer's own complaint, which moves no money.
    pub provider_id: Option<String>,
    pub reason: Reason,
    pub status: Status,
    pub outcome: Option<Outcome>,
    pub stage: Stage,
    pub amount: Amount,
    pub respond_by: Option<Timestamp>,
    /// Oldest first.
    pub messages: Vec<DisputeMessage>,
    /// Every case that a provider has reported on the order, by its id.
    pub cases: BTreeMap<String, Case>,
    pub created_at: Timestamp,
    pub updated_at: Option<Timestamp>,
}

impl Dispute {
    pub fn new(order: &Order, reason: Reason, now: Timestamp) -> Self {
        Self {
            id: DisputeId::new(now),
            provider_id: None,
            reason,
            status: Status::Open,
            outcome: None,
            stage: Stage::Inquiry,
            amount: order.totals.total,
            respond_by: None,
            messages: Vec::new(),
            cases: BTreeMap::new(),
            created_at: now,
            updated_at: None,
        }
    }

    pub fn is_with_provider(&self) -> bool {
        self.provider_id.is_some()
    }

    pub fn say(&mut self, posted_by: Party, content: String, now: Timestamp) {
        let buyers_turn = posted_by == Party::Seller;
        self.status = if buyers_turn { Status::WaitingForBuyerResponse } else { Status::WaitingForSellerResponse };
        self.messages.push(DisputeMessage { posted_by, content, created_at: now });
    }

    pub fn unanswered(&self) -> usize {
        self.messages.iter().rev().take_while(|message| message.posted_by == Party::Buyer).count()
    }

    pub fn ended(self, outcome: Outcome, now: Timestamp) -> Self {
        Self { status: Status::Resolved, outcome: Some(outcome), updated_at: Some(now), ..self }
    }

    pub fn showing(mut self, report: CaseReport, case: Case) -> Self {
        let CaseReport { provider_id, reason, status, outcome, stage, amount, respond_by, mut messages, .. } = report;
        messages.drain(..messages.len().saturating_sub(MAX_MESSAGES));
        for message in &mut messages {
            message.content = message.content.chars().take(MAX_MESSAGE_CHARS).collect();
        }
        // A provider that passes on no messages leaves those of the buyer's own complaint.
        if !messages.is_empty() {
            self.messages = messages;
        }
        self.cases.insert(provider_id.clone(), case);
        Self { provider_id: Some(provider_id), reason, status, outcome, stage, amount, respond_by, ..self }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DisputeMessage {
    pub posted_by: Party,
    pub content: String,
    pub created_at: Timestamp,
}

/// A case as the provider shows it now.
#[derive(Clone, Debug)]
pub struct CaseReport {
    pub provider_id: String,
    pub reason: Reason,
    pub status: Status,
    pub outcome: Option<Outcome>,
    pub stage: Stage,
    pub amount: Amount,
    /// Whether the provider keeps the amount from the account while the case is open.
    pub is_withheld: bool,
    /// Whether the provider allows a refund while the case is open.
    pub is_refundable: bool,
    pub respond_by: Option<Timestamp>,
    /// Oldest first.
    pub messages: Vec<DisputeMessage>,
}

impl CaseReport {
    pub fn state(&self) -> CaseState {
        CaseState { status: self.status, outcome: self.outcome, stage: self.stage }
    }
}

/// How far a case has come: enough to tell whether a provider's list has news of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CaseState {
    pub status: Status,
    pub outcome: Option<Outcome>,
    pub stage: Stage,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Case {
    pub open: bool,
    /// What the provider keeps until it decides.
    #[serde(default)]
    pub withheld: Amount,
    #[serde(default)]
    pub is_refundable: bool,
    /// What the seller has lost, once they have.
    pub lost: Option<Amount>,
}

pub fn cases(order: &Order) -> impl Iterator<Item = &Case> {
    order.dispute.iter().flat_map(|dispute| dispute.cases.values())
}

/// What providers have taken back.
pub fn lost(order: &Order) -> Amount {
    cases(order).filter_map(|case| case.lost).sum()
}
