//! A subscription as it is stored, and what it is to do next.

use serde::{Deserialize, Serialize};

use super::{Address, Attribution, Business, Line, Membership, Order, Standing, TaxedAt, calendar};
use crate::{
    accounts::Shop,
    catalog::{Coupon, Product, Recurrence, ReductionKind, VariantId, VolumeDiscount},
    events::Sequence,
    id::{CouponId, CustomerId, OrderId, SubscriptionId},
    input::RawObject,
    money::{Amount, Currency, GatewayName},
    record::{Layout, Record, stored_as_flags},
    tenancy::Channel,
    time::{Duration, Timestamp, hours},
};

pub const NOTICE: Duration = hours(72);
const MAX_INVOICES_KEPT: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub enum SubscriptionStatus {
    /// The first period has not been paid for.
    Pending,
    Trialing,
    Active,
    Canceled,
}

/// What the buyer signed up for. Later edits of the product do not change it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Agreement {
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

/// Whether the coming renewal has been announced.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum RenewalNotice {
    #[default]
    Due,
    Given,
    /// The buyer was also mailed ahead of it.
    Mailed,
}

stored_as_flags! {
    RenewalNotice { is_announced, was_mailed_ahead }
    Due = (false, false),
    Given = (true, false),
    Mailed = (true, true) | (false, true),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AtPeriodEnd {
    Renews,
    EndsByShopper,
    /// The shopper cannot take this back.
    EndsBySeller,
}

stored_as_flags! {
    AtPeriodEnd { ends_with_period, #[serde(default, skip_serializing_if = "std::ops::Not::not")] seller_ends_it }
    Renews = (false, false) | (false, true),
    EndsByShopper = (true, false),
    EndsBySeller = (true, true),
}

/// How far the renewal at the end of the current period has come.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Renewal {
    #[serde(flatten)]
    pub notice: RenewalNotice,
    pub invoice: Option<OrderId>,
    /// When next to remind the buyer of that invoice.
    pub chase_at: Option<Timestamp>,
    /// When creating the invoice first failed, and when to retry.
    pub stuck: Option<(Timestamp, Timestamp)>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Subscription {
    pub id: SubscriptionId,
    pub shop: Shop,
    pub customer: CustomerId,
    pub agreement: Agreement,
    #[serde(default)]
    pub first_invoice: FirstInvoice,
    pub status: SubscriptionStatus,
    pub gateway: Option<GatewayName>,
    /// A request named the gateway, so invoices offer no other. Otherwise it is just the one that last paid.
    pub keeps_to_gateway: bool,
    /// The start of the first period that costs money: the first payment, or the trial's end. None until it starts.
    pub anchor: Option<Timestamp>,
    pub periods_paid: u32,
    pub renewal: Renewal,
    pub trial_ending_was_mailed: bool,
    #[serde(flatten)]
    pub at_period_end: AtPeriodEnd,
    /// The invoice whose saved card, if it has one, pays for the next.
    pub paid_with: Option<OrderId>,
    /// The latest, oldest first.
    pub invoices: Vec<OrderId>,
    #[serde(default)]
    pub sequence: Sequence,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
    pub canceled_at: Option<Timestamp>,
}

impl Record for Subscription {
    type Owner = Channel;
    type Id = SubscriptionId;
    const KIND: &str = "subscription";
    const LAYOUT: Layout = Layout::Listed { shards: 4 };

    fn id(&self) -> SubscriptionId {
        self.id
    }

    /// Allows for the customer shown with it.
    fn extra_weight(&self) -> usize {
        1000
    }
}

impl Subscription {
    /// Gives it the coupons of its first invoice, as far as they cover it and the order has not used them up.
    pub fn take_coupons(&mut self, order: &Order, coupons: &[Coupon]) {
        let agreed = |coupon: &Coupon| AgreedCoupon {
            id: coupon.id,
            recurs: coupon.all_recurring_bill_invoices,
            limit: share_of(coupon, order, &self.agreement),
        };
        let covering = coupons.iter().filter(|coupon| coupon.covers(self.agreement.variant.product));
        let (typed, mut further): (Vec<_>, Vec<_>) =
            covering.map(agreed).partition(|agreed| order.coupon.as_ref().is_some_and(|(id, _)| *id == agreed.id));
        let shown = typed.first().copied().or_else(|| further.pop());
        self.agreement.coupon = shown.map(|shown| shown.id);
        self.agreement.coupon_recurs = shown.is_some_and(|shown| shown.recurs);
        self.first_invoice.coupon_limit = shown.and_then(|shown| shown.limit);
        self.first_invoice.further_coupons = further;
    }

    /// Those that its next invoice has.
    pub fn next_coupons(&self) -> Vec<AgreedCoupon> {
        let (recurs, limit) = (self.agreement.coupon_recurs, self.first_invoice.coupon_limit);
        let shown = self.agreement.coupon.map(|id| AgreedCoupon { id, recurs, limit });
        let all = self.first_invoice.further_coupons.iter().copied().chain(shown);
        all.filter(|coupon| (coupon.recurs || self.periods_paid == 0) && coupon.limit != Some(Amount::ZERO)).collect()
    }

    pub fn customer(&self) -> CustomerId {
        self.customer
    }

    pub fn membership(&self, now: Timestamp) -> Membership {
        let agreed = &self.agreement;
        Membership {
            id: self.id,
            customer: self.customer,
            shop_name: self.shop.name.clone(),
            title: agreed.title.clone(),
            quantity: agreed.quantity,
            price: agreed.unit_price.times(agreed.quantity).unwrap_or(Amount::MAX),
            currency: agreed.currency,
            rhythm: calendar::in_words(agreed.recurrence),
            standing: self.standing(now),
            gateway: self.gateway.clone(),
            seller_ends_it: self.at_period_end == AtPeriodEnd::EndsBySeller,
            invoices: self.invoices.iter().rev().copied().collect(),
            created_at: self.created_at,
        }
    }

    fn standing(&self, now: Timestamp) -> Standing {
        match self.period_end() {
            _ if self.status == SubscriptionStatus::Canceled => {
                Standing::Ended(self.canceled_at.unwrap_or(self.updated_at))
            }
            None => Standing::NotStarted,
            Some(end) if self.ends_with_period() => Standing::Ends(end),
            Some(end) if end <= now => Standing::DueSince(end),
            Some(end) if self.status == SubscriptionStatus::Trialing => Standing::TrialUntil(end),
            Some(end) => Standing::Renews(end),
        }
    }

    pub fn new(shop: Shop, customer: CustomerId, agreement: Agreement, now: Timestamp) -> Self {
        Self {
            id: SubscriptionId::new(now),
            shop,
            customer,
            agreement,
            first_invoice: FirstInvoice::default(),
            status: SubscriptionStatus::Pending,
            gateway: None,
            keeps_to_gateway: false,
            anchor: None,
            periods_paid: 0,
            renewal: Renewal::default(),
            trial_ending_was_mailed: false,
            at_period_end: AtPeriodEnd::Renews,
            paid_with: None,
            invoices: Vec::new(),
            sequence: Sequence::default(),
            created_at: now,
            updated_at: now,
            canceled_at: None,
        }
    }

    pub fn ends_with_period(&self) -> bool {
        self.at_period_end != AtPeriodEnd::Renews
    }

    /// The end of the trial, or of the last period that has been paid for.
    pub fn period_end(&self) -> Option<Timestamp> {
        Some(calendar::after(self.anchor?, self.agreement.recurrence, self.periods_paid))
    }

    /// An unpaid invoice needs no step to end the subscription: it expires, as any order does.
    pub fn next_step(&self) -> Option<(Timestamp, BillingStep)> {
        let end = self.period_end().filter(|_| self.status != SubscriptionStatus::Canceled)?;
        match self.renewal {
            Renewal { invoice: Some(invoice), chase_at, .. } => Some((chase_at?, BillingStep::Chase(invoice))),
            Renewal { stuck: Some((_, retry_at)), .. } => Some((retry_at, BillingStep::EndPeriod)),
            Renewal { notice: RenewalNotice::Due, .. } if !self.ends_with_period() => {
                Some((end - NOTICE, BillingStep::Announce))
            }
            _ => Some((end, BillingStep::EndPeriod)),
        }
    }

    pub fn add_invoice(&mut self, invoice: OrderId) {
        if self.invoices.last() != Some(&invoice) {
            self.invoices.push(invoice);
            self.invoices.drain(..self.invoices.len().saturating_sub(MAX_INVOICES_KEPT));
        }
    }
}

#[derive(Clone, Copy)]
pub enum BillingStep {
    Announce,
    EndPeriod,
    Chase(OrderId),
}

/// Renewal terms taken from the first invoice. Empty in older subscriptions.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct FirstInvoice {
    /// The buyer's, whether it was given for shipping or for billing.
    pub address: Option<Address>,
    pub taxed_at: Option<TaxedAt>,
    pub coupon_limit: Option<Amount>,
    /// Besides the agreement's.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub further_coupons: Vec<AgreedCoupon>,
    pub fixed_volume_discounts: Vec<VolumeDiscount>,
    pub business: Business,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct AgreedCoupon {
    pub id: CouponId,
    /// Otherwise it is for the first period only.
    pub recurs: bool,
    /// The most that it may take off.
    pub limit: Option<Amount>,
}

impl FirstInvoice {
    pub fn of(order: &Order, product: &Product) -> Self {
        let mut fixed = product.volume_discounts_in(order.currency);
        fixed.retain(|discount| discount.reduction.kind == ReductionKind::Fixed);
        Self {
            address: address_of(order),
            taxed_at: order.taxed_at.clone(),
            coupon_limit: None,
            further_coupons: Vec::new(),
            fixed_volume_discounts: fixed,
            business: order.business(),
        }
    }
}

/// What an invoice of a subscription pays for.
#[derive(Clone, Serialize, Deserialize)]
pub struct Period {
    pub subscription: SubscriptionId,
    /// Further subscriptions that the same order starts.
    pub others: Vec<SubscriptionId>,
    /// Tillgate made the invoice, at the end of a period or of a trial.
    pub is_renewal: bool,
    /// How many periods had been paid for before this one.
    pub number: u32,
}

impl Period {
    pub fn first_of(subscriptions: &[SubscriptionId]) -> Option<Self> {
        let (first, others) = subscriptions.split_first()?;
        Some(Self { subscription: *first, others: others.to_vec(), is_renewal: false, number: 0 })
    }

    pub fn next_of(subscription: &Subscription) -> Self {
        Self { subscription: subscription.id, others: Vec::new(), is_renewal: true, number: subscription.periods_paid }
    }
}

pub fn address_of(order: &Order) -> Option<Address> {
    let mut addresses = order.fulfillment.address.iter().chain(&order.billing_address);
    addresses.find(|address| address.address_country.is_some()).cloned()
}

/// This subscription's share of a fixed coupon that the order's lines split. None if it gets the whole value.
fn share_of(coupon: &Coupon, order: &Order, agreement: &Agreement) -> Option<Amount> {
    if coupon.reduction.kind != ReductionKind::Fixed || coupon.buy_get.is_some() {
        return None;
    }
    let value = order.currency.nearest(coupon.reduction.value);
    let own_discount = order.all_discounts().into_iter().find(|discount| discount.coupon == coupon.id);
    let as_listed = |(share, line): (Amount, &Line)| match line.listed {
        Some(listed) => share.portion(listed.unit_price.minor().into(), line.unit_price.minor().into()),
        None => share,
    };
    let shares = own_discount.map(|discount| discount.lines).unwrap_or_default();
    let taken = shares.into_iter().zip(&order.lines).map(as_listed).sum::<Amount>().min(value);
    let left = if coupon.all_recurring_bill_invoices { value } else { value - taken };
    // Without `all_recurring_bill_invoices`, only a trial has an invoice to come that the coupon covers.
    let is_billed_later = |line: &&Line| {
        line.is_subscription()
            && coupon.covers(line.variant.product)
            && (line.is_trial || coupon.all_recurring_bill_invoices)
    };
    let later = Vec::from_iter(order.lines.iter().filter(is_billed_later));
    let costs =
        Vec::from_iter(later.iter().map(|line| line.listed_price().times(line.quantity).unwrap_or(Amount::MAX)));
    let own = later.iter().position(|line| line.variant == agreement.variant)?;
    Some(left.share(&costs)[own]).filter(|share| *share < value)
}
