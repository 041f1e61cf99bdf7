//! An order as it is stored. Its lines, shares and totals are frozen when it is placed, but for its coupon.

use std::collections::{BTreeMap, BTreeSet};

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::{
    Address, Attribution, BackendOrder, Business, Buyer, Discount, Dispute, DocumentRef, Fulfillment, Goods, Hold,
    Invoice, Line, Metadata, OrderPayment, OrderStatus, Period, Shipment, StatusChange, TaxedAt, Warning, dispute,
    pricing::{TaxLine, Totals},
};
use crate::{
    accounts::Shop,
    catalog::StockKey,
    customers::Screening,
    events::{Event, EventType, Sequence},
    id::{CheckoutId, CouponId, EventId, OrderId, ProductId},
    input::RawObject,
    money::{Amount, Commission, Currency},
    record::{Layout, Record},
    tenancy::Channel,
    time::{Duration, Timestamp, days},
};

const PAYABLE_FOR: Duration = days(14);
const MAX_HISTORY: usize = 100;
pub const EXPIRED: &str = "The order was not paid in time.";
const MAX_ANNOUNCED: usize = 10;
const MAX_JOURNAL: usize = 40;

#[derive(Clone, Serialize, Deserialize)]
pub struct Order {
    pub id: OrderId,
    pub checkout: CheckoutId,
    pub shop: Shop,
    pub status: OrderStatus,
    pub history: Vec<StatusChange>,
    pub currency: Currency,
    pub lines: Vec<Line>,
    pub totals: Totals,
    /// Empty in a backend's order, and in one of version 0.1.0.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tax_lines: Vec<TaxLine>,
    /// Its invoice and credit notes, in the order of what they record.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub documents: Vec<DocumentRef>,
    #[serde(default)]
    pub taxed_at: Option<TaxedAt>,
    #[serde(default)]
    pub warnings: Vec<Warning>,
    /// What the lines take from each stock counter.
    pub stock: Units,
    /// None in an order of version 0.1.0 whose units the inventory does not count yet.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hold: Option<Hold>,
    /// The last code that was typed, of those that apply.
    pub coupon: Option<(CouponId, String)>,
    /// Empty in an order of version 0.1.0. `all_discounts` allows for that.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub discounts: Vec<Discount>,
    /// The name of what the seller's promotion function took off.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub promotion: Option<String>,
    /// A renewal has its subscription's coupon without counting as a use.
    pub redeemed_coupon: bool,
    pub buyer: Buyer,
    pub billing_address: Option<Address>,
    pub fulfillment: Fulfillment,
    pub invoice: Invoice,
    pub screening: Screening,
    /// USD for one major unit when the order was placed, if a rate was known.
    pub usd_rate: Option<Decimal>,
    pub commission: Commission,
    pub payment: OrderPayment,
    pub period: Option<Period>,
    pub dispute: Option<Dispute>,
    pub goods: Goods,
    pub shipments: Vec<Shipment>,
    /// The latest of its events that Sellix has a name for, through which its webhooks are found.
    pub announced: Vec<EventId>,
    /// Its latest events of any type, for its timeline.
    #[serde(default)]
    pub journal: Vec<(EventId, EventType)>,
    #[serde(default)]
    pub sequence: Sequence,
    /// It is in the shop's figures of sales.
    #[serde(default)]
    pub is_counted: bool,
    /// While money is being captured, the order can be neither voided nor paid in another way.
    #[serde(default)]
    pub capturing: bool,
    /// From the seller's functions.
    #[serde(default)]
    pub metadata: Metadata,
    pub attribution: Option<Attribution>,
    /// The id of the key that placed it.
    pub placed_by: String,
    pub custom_fields: Option<RawObject>,
    /// Order ids are not secret, so the order's page has a token of its own.
    pub page_token: String,
    pub permalink_url: String,
    pub created_at: Timestamp,
    pub payable_until: Timestamp,
    /// If set, choosing a gateway does not shorten `payable_until`.
    pub has_fixed_deadline: bool,
    pub paid_at: Option<Timestamp>,
    /// The latest change that left the status as it was.
    pub edited_at: Option<Timestamp>,
    /// Set if a backend placed the order. `lines` is then empty.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub remote: Option<BackendOrder>,
}

impl Record for Order {
    type Owner = Channel;
    type Id = OrderId;
    const KIND: &str = "order";
    const LAYOUT: Layout = Layout::Listed { shards: 16 };

    fn id(&self) -> OrderId {
        self.id
    }

    /// Allows for the null fields of a Sellix order.
    fn extra_weight(&self) -> usize {
        1000
    }
}

impl Order {
    /// Lets the event's deliveries be found from the order.
    pub fn note_event(&mut self, event: &Event) {
        if event.sellix_body.is_some() && !event.asks_for_goods() {
            self.announced.push(event.id);
            self.announced.drain(..self.announced.len().saturating_sub(MAX_ANNOUNCED));
        }
        self.journal.push((event.id, event.kind));
        self.journal.drain(..self.journal.len().saturating_sub(MAX_JOURNAL));
    }

    /// An order with no lines, page or history yet.
    pub fn new(
        shop: &Shop,
        currency: Currency,
        buyer: Buyer,
        fulfillment: Fulfillment,
        placed_by: &str,
        now: Timestamp,
    ) -> Self {
        Self {
            id: OrderId::new(now),
            checkout: CheckoutId::random(),
            shop: shop.clone(),
            status: OrderStatus::Pending,
            history: Vec::new(),
            currency,
            lines: Vec::new(),
            totals: Totals::default(),
            tax_lines: Vec::new(),
            documents: Vec::new(),
            taxed_at: None,
            warnings: Vec::new(),
            stock: Units::new(),
            hold: Some(Hold::default()),
            coupon: None,
            discounts: Vec::new(),
            promotion: None,
            redeemed_coupon: false,
            buyer,
            billing_address: None,
            fulfillment,
            invoice: Invoice::default(),
            screening: Screening::default(),
            usd_rate: (currency == Currency::USD).then_some(Decimal::ONE),
            commission: Commission::default(),
            payment: OrderPayment::default(),
            period: None,
            dispute: None,
            goods: Goods::default(),
            shipments: Vec::new(),
            announced: Vec::new(),
            journal: Vec::new(),
            sequence: Sequence::default(),
            is_counted: false,
            capturing: false,
            metadata: Metadata::new(),
            attribution: None,
            placed_by: placed_by.into(),
            custom_fields: None,
            page_token: String::new(),
            permalink_url: String::new(),
            created_at: now,
            payable_until: now + PAYABLE_FOR,
            has_fixed_deadline: false,
            paid_at: None,
            edited_at: None,
            remote: None,
        }
    }

    /// Each once, in the order of the lines.
    pub fn products(&self) -> Vec<ProductId> {
        let mut seen = BTreeSet::new();
        self.lines.iter().filter_map(Line::product).filter(|id| seen.insert(*id)).collect()
    }

    pub fn business(&self) -> Business {
        Business::of(Some(&self.buyer), self.billing_address.as_ref(), self.fulfillment.address.as_ref())
    }

    pub fn is_reverse_charged(&self) -> bool {
        self.tax_lines.iter().any(TaxLine::is_reverse_charge)
    }

    /// Where its tax was worked out. An older order does not say, and was taxed at its address.
    pub fn tax_place(&self) -> Option<TaxedAt> {
        let addresses = self.fulfillment.address.iter().chain(&self.billing_address);
        self.taxed_at.clone().or(addresses.filter_map(Address::place).map(TaxedAt::Place).next())
    }

    /// Neither paid nor voided.
    pub fn is_open(&self) -> bool {
        self.status.is_open()
    }

    /// A subscription's invoice that Tillgate made, on terms that were agreed earlier.
    pub fn is_renewal(&self) -> bool {
        self.period.as_ref().is_some_and(|period| period.is_renewal)
    }

    /// Paid, and the money has not gone back.
    pub fn gives_access(&self) -> bool {
        use OrderStatus::*;
        matches!(self.status, Completed | WaitingShopAction | CustomerDisputeOngoing)
    }

    /// How many of a line's units are still the buyer's. A refund that is under way counts, unless it then fails.
    pub fn kept_units(&self, line: &Line) -> u32 {
        if self.gives_access() { line.quantity.saturating_sub(self.payment.refunded_units(&line.id)) } else { 0 }
    }

    /// Its warnings, for an answer's `message`.
    pub fn advice(&self) -> Option<String> {
        Warning::in_words(&self.warnings)
    }

    /// The counter from which the order took a line's units, if they were counted.
    pub fn stock_key_of(&self, line: &Line) -> Option<StockKey> {
        [line.variant, line.variant.product.into()].into_iter().find(|key| self.stock.contains_key(key))
    }

    /// An order whose payment is on its way does not expire.
    pub fn has_expired(&self, now: Timestamp) -> bool {
        matches!(self.status, OrderStatus::Pending | OrderStatus::Partial) && self.payable_until <= now
    }

    /// What is true at `now`, even if the job that voids an expired order is late.
    pub fn as_of(mut self, now: Timestamp) -> Self {
        if self.has_expired(now) {
            self.move_to(OrderStatus::Voided, EXPIRED, self.payable_until);
        }
        self
    }

    pub fn move_to(&mut self, status: OrderStatus, details: &str, at: Timestamp) {
        self.status = status;
        self.history.push(StatusChange { status, details: details.into(), at });
        if self.history.len() > MAX_HISTORY {
            self.history.remove(1);
        }
    }

    pub fn updated_at(&self) -> Option<Timestamp> {
        self.history.iter().skip(1).next_back().map(|change| change.at).max(self.edited_at)
    }

    pub fn refundable(&self) -> Amount {
        let paid = if self.paid_at.is_some() { self.totals.total } else { Amount::ZERO };
        (paid - self.payment.taken_from(None) - dispute::lost(self)).max(Amount::ZERO)
    }
}

pub type Units = BTreeMap<StockKey, u32>;

/// The lines' units, by variant.
pub fn units_of(lines: &[Line]) -> Units {
    let mut units = Units::new();
    for line in lines.iter().filter(|line| line.product().is_some()) {
        *units.entry(line.variant).or_default() += line.quantity;
    }
    units
}
