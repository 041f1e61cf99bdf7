//! Setting, renewing and ending a seller's plan. Each change is audited, announced and passed to the rate limiter.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error, Result,
    accounts::{Limits, Plan, PlanStatus, PlanSubscription, PlanVariant, Seller},
    events::EventType,
    id::{PlanSubscriptionId, SellerId},
    money::{Amount, Book, Currency, EntryKind, EntrySubject, Movement},
    record::{Layout, Record},
    tenancy::{Environment, Global},
};
use tillgate_platform::Tx;
use tillgate_wire::native;

use super::renewal::AdvancePlan;
use crate::accounts::plans::{limits_in_force, set_slots};
use crate::accounts::rate_limiter;
use crate::events::{self, Payload, audit, mail};
use crate::money::ledger::balances;

pub struct PlanChoice {
    pub plan: Plan,
    pub variant: Option<PlanVariant>,
    pub price: Option<i64>,
    pub currency: Option<String>,
    pub requests_per_minute: Option<i64>,
    pub webhook_concurrency: Option<i64>,
}

/// Remembers a payment's reference, so that recording it twice renews once.
#[derive(Serialize, Deserialize)]
struct PlanPayment {
    reference: String,
}

impl Record for PlanPayment {
    type Owner = SellerId;
    type Id = String;
    const KIND: &str = "plan-payment";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.reference.clone()
    }
}

/// Starts a new subscription in place of the current one.
pub async fn set_plan(tx: &Tx<Global>, mut seller: Seller, choice: PlanChoice) -> Result<PlanSubscription> {
    let variant = choice.plan.variant(choice.variant)?;
    let price = Amount::new(choice.price.unwrap_or(0))
        .ok_or_else(|| Error::invalid("price", "must be 0 or more minor units"))?;
    let currency =
        choice.currency.map(|code| code.parse().map_err(|problem| Error::invalid("currency", problem))).transpose()?;
    let now = tx.now();
    let subscription = PlanSubscription {
        id: PlanSubscriptionId::new(now),
        plan: choice.plan,
        variant,
        limits: Limits::of(variant, choice.requests_per_minute, choice.webhook_concurrency)?,
        status: PlanStatus::Active,
        price,
        currency: currency.or((price > Amount::ZERO).then_some(Currency::USD)),
        started_at: now,
        ended_at: None,
        renewals: 0,
        failed_renewals: 0,
        last_failure: None,
    };
    if let Some(mut replaced) = catch_up(tx, &seller).await? {
        // The seller hears of the new plan only, since access does not end.
        replaced.end(PlanStatus::Cancelled, now);
        store(tx, &seller, &replaced)?;
        set_slots(tx, &seller, Some(&replaced));
    }
    set_slots(tx, &seller, Some(&subscription));
    seller.subscription = Some(subscription.id);
    tx.put(&seller)?;
    announce(tx, &seller, &subscription)?;
    Ok(subscription)
}

/// Adds a month to a priced plan, before it expires or during its grace period.
pub async fn record_payment(tx: &Tx<Global>, seller: &Seller, reference: Option<String>) -> Result<PlanSubscription> {
    let subscription = current(tx, seller).await?;
    if subscription.price == Amount::ZERO {
        return Err(Code::Conflict.because("This plan has no price, and renews without a payment."));
    }
    if let Some(reference) = reference.clone() {
        if tx.of(seller.id).get::<PlanPayment>(&reference).await?.is_some() {
            return Ok(subscription);
        }
        tx.of(seller.id).put(&PlanPayment { reference })?;
    }
    let currency = subscription.currency.unwrap_or(Currency::USD);
    let fee = Movement::between(EntryKind::PlanFee, currency, subscription.price, Book::Cash, Book::Plans);
    let account = tx.of(seller.channel(Environment::Live).account());
    balances::post(&account, fee, EntrySubject::of(subscription.id).noting(reference)).await?;
    renew(tx, seller, subscription)
}

pub(super) fn renew(tx: &Tx<Global>, seller: &Seller, mut subscription: PlanSubscription) -> Result<PlanSubscription> {
    subscription.renew();
    announce(tx, seller, &subscription)?;
    Ok(subscription)
}

/// Takes effect at once.
pub async fn cancel(tx: &Tx<Global>, seller: &Seller) -> Result<PlanSubscription> {
    let mut subscription = current(tx, seller).await?;
    subscription.end(PlanStatus::Cancelled, tx.now());
    announce(tx, seller, &subscription)?;
    Ok(subscription)
}

async fn current(tx: &Tx<Global>, seller: &Seller) -> Result<PlanSubscription> {
    let none = || {
        Code::Conflict.because("The seller has no plan that is active or in its grace period. Set one to start again.")
    };
    catch_up(tx, seller).await?.ok_or_else(none)
}

/// Records what time has done to the seller's subscription, and returns it if it is still current.
pub async fn catch_up(tx: &Tx<Global>, seller: &Seller) -> Result<Option<PlanSubscription>> {
    let Some(mut subscription) = tx.of(seller.id).follow::<PlanSubscription>(seller.subscription).await? else {
        return Ok(None);
    };
    while subscription.step(tx.now()) {
        announce(tx, seller, &subscription)?;
    }
    Ok(Some(subscription).filter(PlanSubscription::is_current))
}

pub(super) fn store(tx: &Tx<Global>, seller: &Seller, subscription: &PlanSubscription) -> Result<()> {
    let (live, task) = (tx.of(seller.channel(Environment::Live)), AdvancePlan { subscription: subscription.id });
    match subscription.next_job_at(tx.now()) {
        Some(due) => live.schedule(task, due)?,
        None => live.cancel(&task),
    }
    tx.of(seller.id).put(subscription)
}

fn announce(tx: &Tx<Global>, seller: &Seller, subscription: &PlanSubscription) -> Result<()> {
    store(tx, seller, subscription)?;
    for environment in Environment::ALL {
        let account = tx.of(seller.channel(environment).account());
        rate_limiter::set_plan(
            &account,
            limits_in_force(subscription).requests_per_minute,
            subscription.api_access_until(),
        );
    }
    if !subscription.is_current() {
        set_slots(tx, seller, Some(subscription));
    }
    let (event, subject, text) = describe(subscription);
    let live = tx.of(seller.channel(Environment::Live));
    audit::record(&tx.of(seller.id), event.name(), subscription.id, None, subject.clone())?;
    events::emit(&live, event, Payload::keyed("plan", &native::Plan::from(subscription))?)?;
    mail::tell_seller(&live, &subject, format!("Hello {},\n\n{text}\n", seller.name))
}

fn describe(subscription: &PlanSubscription) -> (EventType, String, String) {
    let plan = format!("{} plan", subscription.plan.in_words(subscription.variant));
    let date = |time: jiff::Timestamp| time.strftime("%Y-%m-%d %H:%M UTC").to_string();
    let runs = format!("The current period of your {plan} runs until {}.", date(subscription.expires_at()));
    let fallen_back = "You are now on the Marketplace plan, which has no API access. Your keys and data are kept.";
    match subscription.status {
        PlanStatus::Active if subscription.renewals == 0 => {
            (EventType::PlanActivated, format!("Your {plan} is active"), runs)
        }
        PlanStatus::Active => (EventType::PlanRenewed, format!("Your {plan} has been renewed"), runs),
        PlanStatus::GracePeriod => {
            let price = subscription.currency.unwrap_or(Currency::USD).display(subscription.price);
            let ends = date(subscription.grace_ends_at());
            let why = subscription.last_failure.as_ref().map(|why| format!(" {why}")).unwrap_or_default();
            let text = format!(
                "We have no payment of {price} for the new period.{why} Your balance and any saved card are tried \
                 again each day, and everything keeps working until {ends}."
            );
            (EventType::PlanGracePeriod, format!("Your {plan} did not renew and is in its grace period"), text)
        }
        PlanStatus::Downgraded => {
            let text = format!("The grace period ended without a payment. {fallen_back}");
            (EventType::PlanDowngraded, format!("Your {plan} has been downgraded"), text)
        }
        PlanStatus::Cancelled => {
            (EventType::PlanCancelled, format!("Your {plan} has been cancelled"), fallen_back.into())
        }
    }
}
