//! Sends a payout that has been stored: as a Stripe Connect transfer, or in the sandbox as nothing at all.
//!
//! Stripe forgets an idempotency key after a day, so every try first looks for a transfer that an earlier one made.
//! A payout fails only when that look finds none and Stripe then refuses to make one. If the reason is the operator's
//! balance, which the seller can do nothing about, it awaits the operator instead.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    events::retry::wait_after,
    id::PayoutId,
    money::{Awaits, Destination, Payout, PayoutMethod, PayoutStatus},
    tenancy::Global,
};
use tillgate_platform::jobs::{Job, RunningJob};
use tillgate_platform::outbound::Method as HttpMethod;
use tillgate_platform::{Tx, store};

use super::{Outcome, lifecycle};
use crate::money::gateways::Fault;
use crate::money::gateways::stripe::{self, Client};

pub(super) const SIMULATED_FAILURE: &str = "The test destination refused the payout.";
/// A sandbox destination with this word in it refuses every payout.
const FAIL: &str = "fail";
const AWAITS_FUNDS: &str =
    "The operator's Stripe balance in this currency does not cover it. The operator has been told.";

enum News {
    Ended(Outcome),
    /// The operator has too little in the currency, or does not settle in it. Stripe says the same of both.
    LacksFunds,
    /// A transfer may or may not have been made.
    Unclear(String),
}

async fn send(job: &RunningJob, id: PayoutId) -> Result<()> {
    let payout = find(&job.tx, id).await?;
    let news = match (payout.method, &payout.destination) {
        _ if payout.status != PayoutStatus::Pending => return job.finish(async |_| Ok(())).await,
        (PayoutMethod::Stripe, Destination::Stripe { account }) => transfer(&job.tx, &payout, account).await?,
        (_, Destination::Stripe { account: text } | Destination::Manual { details: text }) => {
            News::Ended(match text.contains(FAIL) {
                true => Outcome::Failed { reason: SIMULATED_FAILURE.into() },
                false => Outcome::Completed { reference: None },
            })
        }
    };
    job.finish(|tx| record(tx, id, &news)).await
}

async fn find(tx: &Tx, id: PayoutId) -> Result<Payout> {
    store::find(&tx.of(tx.owner().account()), &id.to_string()).await
}

async fn transfer(tx: &Tx, payout: &Payout, account: &str) -> Result<News> {
    let Some(stripe) = Client::of_operator(&tx.of(Global), tx.owner().environment).await? else {
        return Ok(News::Unclear("the operator has no Stripe connection".into()));
    };
    let (id, amount) = (payout.id.to_string(), stripe::units(payout.amount, payout.currency)?);
    let earlier = match stripe.get("/v1/transfers", &[("transfer_group", id.clone())]).await {
        Ok(list) => list["data"].as_array().map(|transfers| transfers.first().cloned()),
        Err(fault) => return Ok(News::Unclear(fault.text().into())),
    };
    let parameters = [
        ("amount", amount.to_string()),
        ("currency", payout.currency.to_string().to_lowercase()),
        ("destination", account.into()),
        ("transfer_group", id.clone()),
        ("metadata[tillgate_payout]", id.clone()),
    ];
    let made = match earlier {
        None => Err(Fault::Unclear("Stripe's list of transfers was unreadable".into())),
        Some(Some(transfer)) => Ok(transfer),
        Some(None) => match stripe.send(HttpMethod::POST, "/v1/transfers", Some(&key(payout)), &parameters).await {
            Ok((_, answer)) if answer["error"]["code"] == "balance_insufficient" => return Ok(News::LacksFunds),
            answer => answer.and_then(|answer| stripe.accepted(answer)),
        },
    };
    Ok(match made {
        Ok(transfer) => match transfer["id"].as_str() {
            Some(reference) => News::Ended(Outcome::Completed { reference: Some(reference.into()) }),
            None => News::Unclear("Stripe's answer named no transfer".into()),
        },
        Err(Fault::Refused(reason)) => News::Ended(Outcome::Failed { reason }),
        Err(unclear) => News::Unclear(unclear.text().into()),
    })
}

/// Each retry by the operator gets a new idempotency key, or Stripe would repeat its refusal.
fn key(payout: &Payout) -> String {
    match payout.retries {
        0 => payout.id.to_string(),
        retries => format!("{}-{retries}", payout.id),
    }
}

fn await_funds(tx: &Tx, mut payout: Payout) -> Result<()> {
    payout.awaits = Awaits::Funds;
    payout.message = Some(AWAITS_FUNDS.into());
    tracing::error!(payout = %payout.id, advice = payout.advice(), "a transfer lacks funds, and awaits the operator");
    lifecycle::store(tx, &payout)
}

async fn record(tx: Tx, id: PayoutId, news: &News) -> Result<()> {
    let mut payout = find(&tx, id).await?;
    let problem = match news {
        News::Ended(outcome) => return lifecycle::end(&tx, payout, outcome.clone()).await.map(drop),
        News::LacksFunds => return await_funds(&tx, payout),
        News::Unclear(problem) => problem,
    };
    payout.unclear_calls += 1;
    payout.message = Some(format!("No clear answer yet: {problem}"));
    match wait_after(payout.unclear_calls, None) {
        Some(wait) => tx.schedule(SendPayout(id), tx.now() + wait)?,
        None => {
            tracing::error!(payout = %id, problem, "a transfer's outcome is unknown, and awaits the operator");
            payout.awaits = Awaits::Outcome;
        }
    }
    lifecycle::store(&tx, &payout)
}

#[derive(Clone, Serialize, Deserialize)]
pub struct SendPayout(pub PayoutId);

impl Job for SendPayout {
    const KIND: &str = "payouts/send";
    const CALLS_OTHERS: bool = true;
    type Context = ();

    fn name(&self) -> String {
        format!("payouts/send/{}", self.0)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        send(job, self.0).await
    }
}
