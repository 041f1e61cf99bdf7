//! A subscription as it is stored, and what it is to do next.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    id::{CouponId, CustomerId, OrderId, RecurringId},
    input::RawObject,
    money::{Amount, Currency},
    record::{Layout, Record},
    tenancy::Channel,
    time::{Duration, Timestamp, hours},
};
use tillgate_platform::Tx;

use super::{AdvanceSubscription, calendar, first_invoice::FirstInvoice};
use crate::{
    access::Shop,
    catalog::{Recurrence, VariantId},
    checkout::{Address, Attribution},
    events::{Sequence, Subject},
    gateways::GatewayName,
};

pub(super) const NOTICE: Duration = hours(72);
const MAX_INVOICES_KEPT: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
#[schemars(rename = "SubscriptionStatus")]
pub(super) enum Status {
    /// The first period has not been paid for.
    Pending,
    Trialing,
    Active,
    Canceled,
}

/// What the buyer signed up for. Later edits of the product do not change it.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Agreement {
    pub variant: VariantId,
    pub title: String,
    pub quantity: u32,
    pub unit_price: Amount,
    pub currency: Currency,
    pub recurrence: Recurrence,
    pub coupon: Option<CouponId>,
    /// Otherwise the coupon is for the first period only.
    pub coupon_recurs: bool,
    pub custom_fields: Option<RawObject>,
    pub billing_address: Option<Address>,
    pub attribution: Option<Attribution>,
    pub webhook: Option<String>,
    pub return_url: Option<String>,
    /// Where the stack was reached, which a job cannot know.
    pub base_url: String,
}

/// How far the renewal at the end of the current period has come.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Renewal {
    pub is_announced: bool,
    pub was_mailed_ahead: bool,
    pub invoice: Option<OrderId>,
    /// When next to remind the buyer of that invoice.
    pub chase_at: Option<Timestamp>,
    /// The first try at making the invoice that was refused, and when to try again.
    pub stuck: Option<(Timestamp, Timestamp)>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Subscription {
    pub(super) id: RecurringId,
    pub(super) shop: Shop,
    pub(super) customer: CustomerId,
    pub(super) agreement: Agreement,
    #[serde(default)]
    pub(super) first_invoice: FirstInvoice,
    pub(super) status: Status,
    pub(super) gateway: Option<GatewayName>,
    /// A request named the gateway, so invoices offer no other. Otherwise it is just the one that last paid.
    pub(super) keeps_to_gateway: bool,
    /// The start of the first period that costs money: the first payment, or the trial's end. None until it starts.
    pub(super) anchor: Option<Timestamp>,
    pub(super) periods_paid: u32,
    pub(super) renewal: Renewal,
    pub(super) trial_ending_was_mailed: bool,
    pub(super) ends_with_period: bool,
    /// The seller said that it ends with the period, which the shopper then cannot take back.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) seller_ends_it: bool,
    /// The invoice whose saved card, if it has one, pays for the next.
    pub(super) paid_with: Option<OrderId>,
    /// The latest, oldest first.
    pub(super) invoices: Vec<OrderId>,
    #[serde(default)]
    pub(super) sequence: Sequence,
    pub(super) created_at: Timestamp,
    pub(super) updated_at: Timestamp,
    pub(super) canceled_at: Option<Timestamp>,
}

impl Record for Subscription {
    type Owner = Channel;
    type Id = RecurringId;
    const KIND: &str = "subscription";
    const LAYOUT: Layout = Layout::Listed { shards: 4 };

    fn id(&self) -> RecurringId {
        self.id
    }

    /// Its customer.
    fn extra_weight(&self) -> usize {
        1000
    }
}

#[derive(Clone, Copy)]
pub(super) enum Step {
    Announce,
    EndPeriod,
    Chase(OrderId),
}

impl Subscription {
    pub(super) fn new(shop: Shop, customer: CustomerId, agreement: Agreement, now: Timestamp) -> Self {
        Self {
            id: RecurringId::new(now),
            shop,
            customer,
            agreement,
            first_invoice: FirstInvoice::default(),
            status: Status::Pending,
            gateway: None,
            keeps_to_gateway: false,
            anchor: None,
            periods_paid: 0,
            renewal: Renewal::default(),
            trial_ending_was_mailed: false,
            ends_with_period: false,
            seller_ends_it: false,
            paid_with: None,
            invoices: Vec::new(),
            sequence: Sequence::default(),
            created_at: now,
            updated_at: now,
            canceled_at: None,
        }
    }

    /// The end of the trial, or of the last period that has been paid for.
    pub(super) fn period_end(&self) -> Option<Timestamp> {
        Some(calendar::after(self.anchor?, self.agreement.recurrence, self.periods_paid))
    }

    /// An unpaid invoice needs no step to end the subscription: it expires, as any order does.
    pub(super) fn next_step(&self) -> Option<(Timestamp, Step)> {
        let end = self.period_end().filter(|_| self.status != Status::Canceled)?;
        match self.renewal {
            Renewal { invoice: Some(invoice), chase_at, .. } => Some((chase_at?, Step::Chase(invoice))),
            Renewal { stuck: Some((_, retry_at)), .. } => Some((retry_at, Step::EndPeriod)),
            Renewal { is_announced: false, .. } if !self.ends_with_period => Some((end - NOTICE, Step::Announce)),
            _ => Some((end, Step::EndPeriod)),
        }
    }

    pub(super) fn add_invoice(&mut self, invoice: OrderId) {
        if self.invoices.last() != Some(&invoice) {
            self.invoices.push(invoice);
            self.invoices.drain(..self.invoices.len().saturating_sub(MAX_INVOICES_KEPT));
        }
    }

    /// With the events that this transaction has emitted since the copy was taken.
    pub(super) fn sequence_in(&self, tx: &Tx) -> Sequence {
        self.sequence.as_left_by(tx, Subject::Subscription(self.id))
    }

    /// Stores it, with the job for its next step.
    pub(super) fn save(&mut self, tx: &Tx) -> Result<()> {
        self.updated_at = tx.now();
        self.sequence = self.sequence_in(tx);
        let task = AdvanceSubscription { subscription: self.id };
        match self.next_step() {
            Some((due, _)) => tx.schedule(task, due.max(self.updated_at))?,
            None if self.anchor.is_some() => tx.cancel(&task),
            None => {}
        }
        tx.put(self)
    }
}
