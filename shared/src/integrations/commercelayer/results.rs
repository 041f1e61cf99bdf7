//! A payment's later result: waiting for it, and posting it to Commerce Layer, signed.

use std::time::Instant;

use serde::{Deserialize, Serialize};
use serde_json::json;
use tillgate_model::{
    Result,
    events::retry::wait_after,
    external,
    id::{self, CallbackId},
    integrations::{Callback, ExternalPayment, Receipt, ReceiptStatus, Release, StepKind, receipt::NEVER_DECIDED},
    sales::charge::next_look,
    time::{Duration, Timestamp, days, secs},
};
use tillgate_platform::Tx;
use tillgate_platform::jobs::{Job, RunningJob};
use tillgate_platform::outbound::Call;
use tillgate_wire::commercelayer::{self, PaymentResult};

use super::steps;
use crate::{
    events::mail, external::calls, integrations::commercelayer::callbacks, sales::payments::actions::AWAITED_FOR,
};

/// Lets the 202 reach Commerce Layer before the result does.
const FIRST_LOOK: Duration = secs(2);
/// Long enough for the original request to finish its own gateway call.
const FIRST_REPEAT: Duration = secs(10);
/// How long a shopper has for 3-D Secure.
const ACTION_WITHIN: Duration = days(1);
const TIMEOUT: std::time::Duration = std::time::Duration::from_secs(15);

/// A step of a payment that is pending, or whose hold is to be cancelled.
#[derive(Clone, Serialize, Deserialize)]
pub struct Watch {
    pub step: String,
    pub callback: CallbackId,
    pub session_token: Option<String>,
    pub since: Timestamp,
}

/// A result on its way to Commerce Layer.
#[derive(Clone, Serialize, Deserialize)]
pub struct Posting {
    pub token: String,
    callback: CallbackId,
    body: String,
    failures: usize,
}

/// Has a job finish a pending step, and post its result.
pub fn watch(tx: &Tx, receipt: &Receipt, callback: CallbackId, session_token: Option<String>) -> Result<()> {
    let watch = Watch { step: receipt.token.clone(), callback, session_token, since: tx.now() };
    tx.schedule(watch, tx.now() + if receipt.is_unsent { FIRST_REPEAT } else { FIRST_LOOK })
}

async fn look(job: &RunningJob, watch: &Watch) -> Result<()> {
    let payment = steps::read(&job.tx, &ExternalPayment::id_in(&watch.step).unwrap_or_default()).await?;
    match payment.steps.iter().enumerate().find(|(_, step)| step.token == watch.step) {
        Some((index, step)) if step.status == ReceiptStatus::Pending => follow(job, watch, &payment, index).await,
        Some((index, step)) if step.release == Some(Release::Due) => release(job, watch, &payment, index).await,
        _ => job.finish(async |_| Ok(())).await,
    }
}

async fn follow(job: &RunningJob, watch: &Watch, payment: &ExternalPayment, index: usize) -> Result<()> {
    let news = &steps::call(&job.tx, payment, index).await?;
    job.finish(|tx| async move {
        let mut payment = steps::read(&tx, &payment.id).await?;
        let shopper_was_told = payment.steps[index].action.is_some();
        if let (Ok(news), ReceiptStatus::Pending) = (news, &payment.steps[index].status) {
            steps::settle(&tx, &mut payment, index, news).await?;
        }
        let step = &mut payment.steps[index];
        give_up_if_late(step, watch, tx.now());
        let again = watch.clone();
        if step.status == ReceiptStatus::Pending {
            tx.schedule(again, next_look(watch.since, tx.now()))?;
            // Only for sessions: Commerce Layer's first-generation API would treat any result as final.
            if step.action.is_some() && !shopper_was_told && watch.session_token.is_some() {
                post_later(
                    &tx,
                    watch.callback,
                    &PaymentResult::requiring_action(step, watch.session_token.as_deref()),
                )?;
            }
        } else {
            post_later(&tx, watch.callback, &PaymentResult::decided(step, watch.session_token.as_deref()))?;
            if step.release == Some(Release::Due) {
                tx.schedule_now(again)?;
            }
        }
        tx.put(&payment)
    })
    .await
}

fn give_up_if_late(step: &mut Receipt, watch: &Watch, now: Timestamp) {
    if step.action.is_some() && watch.since + ACTION_WITHIN <= now {
        step.decline("The shopper did not complete 3-D Secure.", now);
    } else if step.status == ReceiptStatus::Pending && watch.since + AWAITED_FOR <= now {
        step.decline(NEVER_DECIDED, now);
        if step.kind == StepKind::Authorization {
            step.release = Some(Release::Due);
        }
    }
}

/// Tries until the hold would have lapsed by itself.
async fn release(job: &RunningJob, watch: &Watch, payment: &ExternalPayment, index: usize) -> Result<()> {
    let since = payment.steps[index].declined_at.unwrap_or(watch.since);
    let is_over =
        since + AWAITED_FOR <= job.tx.now() || steps::release(&job.tx, payment, &payment.steps[index]).await?;
    job.finish(|tx| async move {
        if !is_over {
            return tx.schedule(watch.clone(), next_look(since, tx.now()));
        }
        let mut payment = steps::read(&tx, &payment.id).await?;
        payment.steps[index].release = Some(Release::Done);
        tx.put(&payment)
    })
    .await
}

pub(super) fn post_later(tx: &Tx, callback: CallbackId, body: &impl Serialize) -> Result<()> {
    let body = json!(body).to_string();
    tx.schedule_now(Posting { token: id::token(), callback, body, failures: 0 })
}

/// One attempt. Failures are tried again as a webhook's are, and the seller is told if the last one fails.
async fn post(job: &RunningJob, posting: &Posting) -> Result<()> {
    let Some(callback) = job.tx.get::<Callback>(&posting.callback).await? else {
        return job.finish(async |_| Ok(())).await;
    };
    let stopwatch = Instant::now();
    let status = match callback.webhook_endpoint_url.as_ref().zip(callbacks::open_secret(&job.tx, &callback).await?) {
        Some((url, secret)) => {
            let headers = vec![
                ("content-type", "application/json".into()),
                (commercelayer::SIGNATURE, commercelayer::sign(&secret, &posting.body)),
            ];
            let call = Call {
                url,
                headers,
                body: posting.body.clone(),
                timeout: TIMEOUT,
                body_timeout: std::time::Duration::ZERO,
                max_body_bytes: 0,
            };
            job.tx.app().outbound.post(call).await.map(|answer| answer.status).map_err(|why| why.to_string())
        }
        None => Err("the callback has no webhook_endpoint_url, or no secret".into()),
    };
    let error =
        status.clone().map_or_else(Some, |status| (status >= 300).then(|| format!("Commerce Layer answered {status}")));
    let (failures, duration_ms) = (posting.failures + 1, stopwatch.elapsed().as_millis() as u64);
    let entry = external::Call {
        operation: "result".into(),
        attempts: failures as u32,
        duration_ms,
        response_code: status.ok(),
        error,
        trace_id: None,
    };
    job.finish(async |tx| {
        calls::log(&tx, &callback.id.to_string(), &entry)?;
        match (&entry.error, wait_after(failures, None)) {
            (None, _) => Ok(()),
            (Some(_), Some(wait)) => tx.schedule(Posting { failures, ..posting.clone() }, tx.now() + wait),
            (Some(error), None) => {
                let text = format!(
                    "Callback {} could not post this result, because {error}:\n\n{}\n",
                    callback.id, posting.body
                );
                mail::tell_seller(&tx, "A payment's result did not reach Commerce Layer", text)
            }
        }
    })
    .await
}

impl Job for Watch {
    const KIND: &str = "watch_payment";
    const CALLS_OTHERS: bool = true;
    type Context = ();

    fn name(&self) -> String {
        format!("watch-payment/{}", self.step)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        look(job, self).await
    }
}

impl Job for Posting {
    const KIND: &str = "post_result";
    const CALLS_OTHERS: bool = true;
    type Context = ();

    fn name(&self) -> String {
        format!("post-result/{}", self.token)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        post(job, self).await
    }
}
