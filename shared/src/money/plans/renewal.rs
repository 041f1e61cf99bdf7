//! Collects a priced plan's fee when its period ends, and again each day of its grace period: from the seller's live
//! balance if that covers it, and otherwise from the saved card.
//!
//! A charge is stored before Stripe hears of it, and its PaymentIntent before it is confirmed. An intent can succeed
//! only once, so no crash or late retry charges twice.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use tillgate_model::{
    Error, Result,
    accounts::{PlanStatus, PlanSubscription, Seller, Wallet},
    id::{self, PlanSubscriptionId, SellerId},
    money::{Amount, Book, Currency, EntryKind, EntrySubject, Movement},
    record::{Layout, Record},
    tenancy::{Environment, Global},
    time::hours,
};
use tillgate_platform::Tx;
use tillgate_platform::jobs::{Job, RunningJob};

use super::{billing, card};
use crate::accounts::sellers;
use crate::money::gateways::Fault;
use crate::money::gateways::stripe::{self, Client};
use crate::money::ledger::balances;

/// A charge to the saved card whose outcome has not been recorded. While it exists, its period gets no other.
#[derive(Clone, Serialize, Deserialize)]
struct Charge {
    period: String,
    subscription: PlanSubscriptionId,
    key: String,
    amount: Amount,
    currency: Currency,
    customer: String,
    payment_method: String,
    intent: Option<String>,
}

impl Record for Charge {
    type Owner = SellerId;
    type Id = String;
    const KIND: &str = "plan-charge";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.period.clone()
    }
}

enum News {
    Opened(String),
    Paid,
    Processing,
    NotPaid(String),
}

fn period_of(subscription: &PlanSubscription) -> String {
    format!("{}/{}", subscription.id, subscription.renewals)
}

/// The plan as stored, not caught up with the clock, so that a late job can still try to renew it.
async fn stored(tx: &Tx) -> Result<(Seller, Option<PlanSubscription>)> {
    let seller = sellers::find(&tx.of(Global), tx.owner().seller).await?;
    let subscription: Option<PlanSubscription> = tx.of(seller.id).follow(seller.subscription).await?;
    Ok((seller, subscription.filter(PlanSubscription::is_current)))
}

/// The plan's job. `tx` is of a live channel.
async fn advance(tx: Tx) -> Result<()> {
    let (seller, Some(subscription)) = stored(&tx).await? else { return Ok(()) };
    let (stack, own, account) = (tx.of(Global), tx.of(seller.id), tx.of(tx.owner().account()));
    let (period, amount) = (period_of(&subscription), subscription.price);
    let is_due = amount > Amount::ZERO && subscription.expires_at() <= tx.now();
    if !is_due || own.get::<Charge>(&period).await?.is_some() {
        billing::store(&stack, &seller, &subscription)?;
        return billing::catch_up(&stack, &seller).await.map(drop);
    }

    let currency = subscription.currency.unwrap_or(Currency::USD);
    if balances::available(&account, currency).await? >= amount {
        let fee = Movement::between(EntryKind::PlanFee, currency, amount, Book::Seller, Book::Plans);
        balances::withdraw(&account, fee, EntrySubject::of(subscription.id)).await?;
        return billing::renew(&stack, &seller, subscription).map(drop);
    }
    let Wallet { customer: Some(customer), card: Some(card), .. } = card::wallet(&own).await? else {
        return failed(&stack, &seller, subscription, "The balance does not cover it, and no card is saved.").await;
    };
    let (key, payment_method, id) = (id::token(), card.payment_method, subscription.id);
    own.put(&Charge {
        period: period.clone(),
        subscription: id,
        key,
        amount,
        currency,
        customer,
        payment_method,
        intent: None,
    })?;
    own.put(&subscription)?;
    tx.schedule_now(ChargePlan(period))?;
    // A fallback in case the charge is slow. Recording its outcome reschedules this job.
    tx.schedule(AdvancePlan { subscription: id }, tx.now() + hours(1))
}

/// Tries again at once, if a renewal is overdue.
pub(super) async fn hasten(tx: &Tx) -> Result<()> {
    match stored(tx).await? {
        (seller, Some(overdue)) if overdue.status == PlanStatus::GracePeriod => {
            tx.of(seller.channel(Environment::Live)).schedule_now(AdvancePlan { subscription: overdue.id })
        }
        _ => Ok(()),
    }
}

async fn failed(tx: &Tx<Global>, seller: &Seller, mut subscription: PlanSubscription, why: &str) -> Result<()> {
    // The first failure is counted as the grace period begins.
    subscription.failed_renewals += u32::from(subscription.status == PlanStatus::GracePeriod);
    subscription.last_failure = Some(why.into());
    billing::store(tx, seller, &subscription)?;
    billing::catch_up(tx, seller).await.map(drop)
}

/// Makes a charge's next call. An unclear answer fails the job, which is then repeated with the same key.
async fn charge(job: &RunningJob, period: &String) -> Result<()> {
    let Some(charge) = job.tx.of(job.tx.owner().seller).get::<Charge>(period).await? else {
        return job.finish(async |_| Ok(())).await;
    };
    let is_wanted = stored(&job.tx).await?.1.is_some_and(|subscription| period_of(&subscription) == *period);
    let news = match (Client::of_operator(&job.tx.of(Global), Environment::Live).await?, &charge.intent) {
        (Some(stripe), Some(intent)) => confirm(&stripe, &charge, intent, is_wanted).await?,
        (Some(stripe), None) => open(&stripe, &charge).await?,
        (None, Some(intent)) => return Err(Error::busy(format!("Stripe is disconnected, and {intent} is open"))),
        (None, None) => News::NotPaid("The operator has no Stripe connection.".into()),
    };
    job.finish(|tx| record(tx, period, &news)).await
}

async fn open(stripe: &Client, charge: &Charge) -> Result<News> {
    let amount = match stripe::units(charge.amount, charge.currency) {
        Ok(amount) => amount,
        Err(error) => return Ok(News::NotPaid(error.message)),
    };
    let parameters = [
        ("amount", amount.to_string()),
        ("currency", charge.currency.to_string().to_lowercase()),
        ("customer", charge.customer.clone()),
        ("payment_method", charge.payment_method.clone()),
        // Without these, Stripe demands a return URL, though no payer is present.
        ("automatic_payment_methods[enabled]", "true".into()),
        ("automatic_payment_methods[allow_redirects]", "never".into()),
        ("metadata[tillgate_plan]", charge.period.clone()),
    ];
    match stripe.post("/v1/payment_intents", &charge.key, &parameters).await {
        Ok(intent) => super::card::text(&intent["id"]).map(News::Opened),
        Err(Fault::Refused(reason)) => Ok(News::NotPaid(reason)),
        Err(unclear) => Err(unclear.into()),
    }
}

async fn confirm(stripe: &Client, charge: &Charge, intent: &str, is_wanted: bool) -> Result<News> {
    let path = format!("/v1/payment_intents/{intent}");
    let (mut found, mut refusal): (Value, _) = (stripe.get(&path, &[]).await?, None);
    if is_wanted && found["status"] == "requires_confirmation" {
        let key = format!("{}-confirm", charge.key);
        found = match stripe.post(&format!("{path}/confirm"), &key, &[("off_session", "true".into())]).await {
            // A refusal may only mean that an earlier try has confirmed it.
            Err(Fault::Refused(reason)) => {
                refusal = Some(reason);
                stripe.get(&path, &[]).await?
            }
            answer => answer?,
        };
    }
    Ok(match super::card::text(&found["status"])?.as_str() {
        "succeeded" => News::Paid,
        "processing" => News::Processing,
        _ => News::NotPaid(refusal.unwrap_or_else(|| "The card could not be charged.".into())),
    })
}

async fn record(tx: Tx, period: &String, news: &News) -> Result<()> {
    let (stack, own) = (tx.of(Global), tx.of(tx.owner().seller));
    let Some(charge) = own.get::<Charge>(period).await? else { return Ok(()) };
    let (again, (seller, current)) = (ChargePlan(period.clone()), stored(&tx).await?);
    let due = current.filter(|subscription| period_of(subscription) == *period);
    match news {
        News::Opened(intent) => {
            own.put(&Charge { intent: Some(intent.clone()), ..charge })?;
            tx.schedule_now(again)
        }
        News::Processing => tx.schedule(again, tx.now() + hours(1)),
        News::NotPaid(why) => {
            own.delete::<Charge>(period);
            let Some(subscription) = due else { return Ok(()) };
            failed(&stack, &seller, subscription, why).await
        }
        News::Paid => {
            own.delete::<Charge>(period);
            // If the plan has ended or been paid otherwise meanwhile, the money is the seller's.
            let (kind, to) =
                if due.is_some() { (EntryKind::PlanFee, Book::Plans) } else { (EntryKind::PlanCredit, Book::Seller) };
            let movement = Movement::between(kind, charge.currency, charge.amount, Book::Cash, to);
            let subject = EntrySubject::of(charge.subscription).noting(charge.intent);
            balances::post(&tx.of(tx.owner().account()), movement, subject).await?;
            due.map_or(Ok(()), |subscription| billing::renew(&stack, &seller, subscription).map(drop))
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct AdvancePlan {
    pub subscription: PlanSubscriptionId,
}

impl Job for AdvancePlan {
    const KIND: &str = "advance_plan";
    const RECURS: bool = true;
    type Context = ();

    fn name(&self) -> String {
        format!("advance-plan/{}", self.subscription)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        job.finish(advance).await
    }
}

/// Collects a plan's fee by card, for one period of one subscription.
#[derive(Clone, Serialize, Deserialize)]
pub struct ChargePlan(String);

impl Job for ChargePlan {
    const KIND: &str = "ledger/charge_plan";
    const CALLS_OTHERS: bool = true;
    type Context = ();

    fn name(&self) -> String {
        format!("ledger/charge-plan/{}", self.0)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        charge(job, &self.0).await
    }
}
