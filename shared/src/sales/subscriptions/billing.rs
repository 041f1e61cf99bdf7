//! A subscription's job: announces a renewal, makes its invoice, and reminds the buyer of it.

use serde::{Deserialize, Serialize};
use tillgate_model::input::Text;
use tillgate_model::{
    Code, Error, Result,
    events::EventType,
    id::{OrderId, SubscriptionId},
    money::GatewayName,
    sales::{
        BillingStep, Invoice, Order, OrderStatus, Period, RenewalNotice, Subscription, SubscriptionStatus, calendar,
        subscription::NOTICE,
    },
    time::{Duration, Timestamp, days, hours},
};
use tillgate_platform::Tx;
use tillgate_platform::jobs::{Job, RunningJob};

use super::view::{announce, customer_of};
use super::{changes, first_invoice, letters, signup, subscription};
use crate::catalog::settings;
use crate::sales::checkout::invoice::{self, CouponChoice, InvoiceTerms, Item, VariantChoice};
use crate::sales::payments;

/// How long a saved card has to pay an invoice before the buyer is asked to.
const CHARGE_WITHIN: Duration = hours(1);
/// Before the grace period ends.
const LAST_REMINDER: Duration = days(1);
const RETRY_AFTER: Duration = hours(1);

/// Takes one step. If the next is due too, its job follows at once.
async fn advance(tx: Tx, id: SubscriptionId) -> Result<()> {
    let Some(mut subscription) = tx.get::<Subscription>(&id).await? else { return Ok(()) };
    match subscription.next_step().filter(|(due, _)| *due <= tx.now()) {
        Some((_, BillingStep::Announce)) => give_notice(&tx, subscription).await,
        Some((_, BillingStep::EndPeriod)) => end_period(&tx, subscription).await,
        Some((_, BillingStep::Chase(invoice))) => chase(&tx, subscription, invoice).await,
        None => subscription::save(&tx, &mut subscription),
    }
}

async fn give_notice(tx: &Tx, mut subscription: Subscription) -> Result<()> {
    let end = subscription.period_end().unwrap_or_default();
    let is_ahead = tx.now() < end;
    subscription.renewal.notice = RenewalNotice::Given;
    if subscription.status == SubscriptionStatus::Trialing {
        subscription.trial_ending_was_mailed = is_ahead;
        subscription::save(tx, &mut subscription)?;
        return if is_ahead { letters::trial_ending(tx, &subscription, end).await } else { Ok(()) };
    }
    // No renewal mail for periods this short: the last receipt has only just been sent.
    let is_brief = calendar::after(end, subscription.agreement.recurrence, 1).duration_since(end) <= NOTICE;
    if is_ahead && !is_brief {
        subscription.renewal.notice = RenewalNotice::Mailed;
    }
    subscription::save(tx, &mut subscription)?;
    if subscription.renewal.notice == RenewalNotice::Mailed {
        letters::upcoming(tx, &subscription, end).await?;
    }
    announce(tx, &subscription, &[EventType::SubscriptionUpcoming]).await
}

async fn end_period(tx: &Tx, mut subscription: Subscription) -> Result<()> {
    if subscription.status == SubscriptionStatus::Trialing {
        subscription.status = SubscriptionStatus::Pending;
        subscription::save(tx, &mut subscription)?;
        announce(tx, &subscription, &[EventType::SubscriptionTrialEnded]).await?;
    }
    if subscription.ends_with_period() {
        changes::stop(tx, &mut subscription)?;
        return changes::report_end(tx, &subscription, "It was cancelled on request.").await;
    }
    // The grace period starts now, so that a late job does not shorten it.
    let grace = days(settings::read(tx).await?.subscription_grace_days.into());
    let gateway = subscription.gateway.clone().filter(|_| subscription.keeps_to_gateway);
    let mut placed = tx.all_or_nothing(place_invoice(tx, &subscription, gateway.clone(), grace)).await;
    if gateway.is_some() && placed.as_ref().is_err_and(|error| error.code == Code::ValidationFailed) {
        // The shop may have given that gateway up. The buyer can then choose another.
        placed = tx.all_or_nothing(place_invoice(tx, &subscription, None, grace)).await;
    }
    match placed {
        // A free invoice has already renewed the subscription.
        Ok(order) if !order.is_open() => Ok(()),
        Ok(order) => collect(tx, subscription, &order).await,
        Err(error) if error.status() < 500 => put_off(tx, subscription, &error, grace).await,
        Err(error) => Err(error),
    }
}

async fn place_invoice(
    tx: &Tx,
    subscription: &Subscription,
    gateway: Option<GatewayName>,
    grace: Duration,
) -> Result<Order> {
    let agreed = &subscription.agreement;
    let variant = Some(VariantChoice::Known(agreed.variant));
    let item = Item { product: agreed.variant.product, variant, quantity: agreed.quantity, addons: Vec::new() };
    let customer = customer_of(tx, subscription).await?;
    let (billing_address, renewal) = first_invoice::renewal_terms(tx, subscription, &customer).await?;
    let mut request = signup::request_for(&customer, item);
    request.buyer.company = subscription.first_invoice.business.company.clone().map(Text);
    request.buyer.tax_id = subscription.first_invoice.business.tax_id.clone().map(Text);
    request.coupon = Some(CouponChoice::Agreed(subscription.next_coupons().iter().map(|coupon| coupon.id).collect()));
    request.billing_address = billing_address;
    request.custom_fields = agreed.custom_fields.clone();
    request.attribution = agreed.attribution.clone();
    request.renewal = Some(renewal);
    let (webhook, return_url) = (agreed.webhook.clone(), agreed.return_url.clone());
    request.terms = InvoiceTerms {
        invoice: Invoice { gateway, webhook, return_url, ..Invoice::default() },
        period: Some(Period::next_of(subscription)),
        payable_until: Some(tx.now() + grace),
        base_url: Some(agreed.base_url.clone()),
        is_hosted: true,
    };
    Box::pin(invoice::place(tx, &subscription.shop, request)).await
}

async fn collect(tx: &Tx, mut subscription: Subscription, order: &Order) -> Result<()> {
    subscription.add_invoice(order.id);
    subscription.renewal.invoice = Some(order.id);
    subscription.renewal.stuck = None;
    subscription.renewal.chase_at = Some(tx.now() + CHARGE_WITHIN);
    // Stored first, since a charge that succeeds at once renews it.
    subscription::save(tx, &mut subscription)?;
    if payments::charge_renewal(tx, order, subscription.paid_with).await? {
        return Ok(());
    }
    subscription.renewal.chase_at = last_reminder(order, tx.now());
    subscription::save(tx, &mut subscription)?;
    letters::invoice(tx, &subscription, order).await
}

fn last_reminder(order: &Order, now: Timestamp) -> Option<Timestamp> {
    Some(order.payable_until - LAST_REMINDER).filter(|at| *at > now + CHARGE_WITHIN)
}

/// A payment that is on its way needs no reminder, and may yet fail.
async fn chase(tx: &Tx, mut subscription: Subscription, invoice: OrderId) -> Result<()> {
    let order = tx.get::<Order>(&invoice).await?;
    subscription.renewal.chase_at = None;
    if let Some(order) = order.filter(|order| order.is_open() && tx.now() < order.payable_until) {
        subscription.renewal.chase_at = last_reminder(&order, tx.now());
        if matches!(order.status, OrderStatus::Pending | OrderStatus::Partial) && !order.capturing {
            letters::unpaid(tx, &subscription, &order).await?;
        }
    }
    subscription::save(tx, &mut subscription)
}

/// The seller has the grace period to mend what stops the invoice, such as a lack of stock.
async fn put_off(tx: &Tx, mut subscription: Subscription, error: &Error, grace: Duration) -> Result<()> {
    let since = subscription.renewal.stuck.map(|(since, _)| since);
    let is_gone = matches!(error.code, Code::NotFound | Code::VariantNotFound);
    let deadline = since.unwrap_or(tx.now()) + grace;
    if is_gone || deadline <= tx.now() {
        letters::not_renewed(tx, &subscription, error, None)?;
        changes::stop(tx, &mut subscription)?;
        return changes::report_end(tx, &subscription, "The shop can no longer provide it.").await;
    }
    if since.is_none() {
        letters::not_renewed(tx, &subscription, error, Some(deadline))?;
    }
    subscription.renewal.stuck = Some((since.unwrap_or(tx.now()), tx.now() + RETRY_AFTER));
    subscription::save(tx, &mut subscription)
}

#[derive(Clone, Serialize, Deserialize)]
pub struct AdvanceSubscription {
    pub subscription: SubscriptionId,
}

impl Job for AdvanceSubscription {
    const KIND: &str = "subscriptions/advance";
    const RECURS: bool = true;
    type Context = ();

    fn name(&self) -> String {
        format!("subscriptions/advance/{}", self.subscription)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        job.finish(|tx| Box::pin(advance(tx, self.subscription))).await
    }
}
