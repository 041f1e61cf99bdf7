//! The jobs that make a refund, and that learn of refunds from the provider.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error, Result,
    events::retry::wait_after,
    id::{OrderId, RefundId},
    money::{Amount, Collector, Decision, Handle},
    sales::{
        Charge, ChargeId, ChargeStage, Order, Refund, RefundStatus,
        charge::{RESULT_WITHIN, next_look},
    },
    time::{Duration, days},
};
use tillgate_platform::Tx;
use tillgate_platform::jobs::{Job, RunningJob};
use tillgate_wire::commercelayer::Answer;

use super::{awaited, settle};
use crate::events::mail;
use crate::money::gateways::{Called, Fault, Gateway, RefundReport};
use crate::sales::{orders, payments::charges};

/// How long a provider is asked about a refund.
const ASKED_FOR: Duration = days(90);
const TRIES_WHILE_A_LIST_LAGS: usize = 3;

/// Makes a refund unless the provider already lists it, so a repeat is safe even after the key has expired.
pub async fn once(
    gateway: &dyn Gateway,
    payment: &Handle,
    key: &str,
    amount: Amount,
    reference: Option<&String>,
) -> Called<RefundReport> {
    let known = Vec::from_iter(reference.cloned());
    let listed = gateway.refunds(payment, &known).await.map_err(Fault::into_unclear)?;
    match listed.into_iter().find(|found| found.key.as_deref() == Some(key) || known.contains(&found.reference)) {
        Some(found) => Ok(found),
        None if reference.is_some() => Err(Fault::Unclear("its result has not been reported".into())),
        None => gateway.refund(key, payment, amount).await,
    }
}

fn handle(charge: &Charge) -> Result<&Handle> {
    charge.handle.as_ref().ok_or_else(|| Error::internal("a charge that has money never began"))
}

pub(super) async fn call(tx: &Tx, charge: &Charge, order: &Order, refund: &Refund) -> Result<Called<RefundReport>> {
    let payment = Handle { currency: refund.currency, ..handle(charge)?.clone() };
    Ok(match charges::open(tx, charge, order).await? {
        Ok(gateway) => {
            once(&*gateway, &payment, &refund.id.to_string(), refund.amount, refund.reference.as_ref()).await
        }
        Err(fault) => Err(fault),
    })
}

fn open_refund(order: &Order, id: &str) -> Option<usize> {
    order.payment.refunds.iter().position(|refund| refund.id.to_string() == id && refund.is_open())
}

async fn take_report(tx: &Tx, charge: &Charge, order: &mut Order, index: usize, report: &RefundReport) -> Result<()> {
    order.payment.refunds[index].is_operators = charge.route.collector() == Collector::Operator;
    settle::reported(tx, order, index, report).await
}

async fn tend(job: &RunningJob, charge: ChargeId, id: RefundId) -> Result<()> {
    let (seen, order) = charges::read(&job.tx, charge).await?;
    let Some(index) = open_refund(&order, &id.to_string()) else { return job.finish(async |_| Ok(())).await };
    let news = &call(&job.tx, &seen, &order, &order.payment.refunds[index]).await?;
    job.finish(|tx| async move {
        let (charge, mut order) = charges::read(&tx, charge).await?;
        let Some(index) = open_refund(&order, &id.to_string()) else { return Ok(()) };
        // The refusal of a repeat may only mean "done already". A provider's list will soon show that, but a
        // function cannot be asked.
        let failures = order.payment.refunds[index].failures;
        let is_repeat = failures > 0 || job.attempts > 1;
        let is_doubtful = is_repeat && (charge.route.is_function() || failures < TRIES_WHILE_A_LIST_LAGS);
        match news {
            Ok(report) => take_report(&tx, &charge, &mut order, index, report).await?,
            Err(Fault::Refused(reason)) if !is_doubtful => {
                settle::decide(&tx, &mut order, index, &Decision::Declined(reason.clone())).await?;
            }
            Err(fault) => {
                let refund = &mut order.payment.refunds[index];
                refund.failures += 1;
                refund.message = Some(format!("No clear answer: {}", fault.text()));
            }
        }
        follow_up(&tx, &charge, &mut order.payment.refunds[index], news.is_ok())?;
        orders::store(&tx, &order).await
    })
    .await
}

/// Schedules the next try or look, and tells the seller when a refund's fate has become unknown.
fn follow_up(tx: &Tx, charge: &Charge, refund: &mut Refund, was_answered: bool) -> Result<()> {
    let (now, is_function) = (tx.now(), charge.route.is_function());
    let due = match was_answered {
        _ if !refund.is_open() => return Ok(()),
        _ if refund.created_at + ASKED_FOR < now => None,
        true if is_function => Some(now + RESULT_WITHIN),
        true => Some(next_look(refund.created_at, now)),
        false if is_function && refund.reference.is_some() => None,
        false => wait_after(refund.failures, None).map(|wait| now + wait),
    };
    if due.is_none() && refund.status == RefundStatus::Pending {
        refund.status = RefundStatus::Unknown;
        awaited::add(tx, charge, refund)?;
        let text = format!(
            "The gateway has not said what became of refund {} of order {}, for {}. Look it up with your provider, \
             where the payment is known as {}. Until it is settled, that amount cannot be refunded again.\n",
            refund.id,
            charge.id.order,
            refund.currency.display(refund.amount),
            charge.reference(),
        );
        mail::tell_seller(tx, "A refund needs your attention", text)?;
    }
    let daily = (!is_function && now < refund.created_at + ASKED_FOR).then(|| now + days(1));
    due.or(daily).map_or(Ok(()), |due| tx.schedule(TendRefund(charge.id, refund.id), due))
}

/// Follows a notice about refunds: ours that have ended, and those made at the provider.
async fn list(job: &RunningJob, id: ChargeId) -> Result<()> {
    let (charge, order) = charges::read(&job.tx, id).await?;
    if matches!(charge.stage, ChargeStage::Authorizing | ChargeStage::Capturing | ChargeStage::Voiding) {
        return Err(Code::Busy.because("A refund was reported before its payment."));
    }
    let ours = order.payment.refunds.iter().filter(|refund| refund.charge == Some(id));
    let known = Vec::from_iter(ours.filter_map(|refund| refund.reference.clone()));
    let listed = &charges::open(&job.tx, &charge, &order).await??.refunds(handle(&charge)?, &known).await?;
    job.finish(|tx| async move {
        let (charge, mut order) = charges::read(&tx, id).await?;
        for report in listed {
            // The rest follow in another transaction.
            if tx.actions() > tillgate_platform::store::MAX_ACTIONS / 3 {
                tx.schedule_now(ListRefunds(id))?;
                break;
            }
            if let Some(index) = find_or_adopt(&tx, &charge, &mut order, report) {
                take_report(&tx, &charge, &mut order, index, report).await?;
            }
        }
        orders::store(&tx, &order).await
    })
    .await
}

/// Finds the reported refund. One made at the provider is added once it succeeds, capped at what is left to refund.
fn find_or_adopt(tx: &Tx, charge: &Charge, order: &mut Order, report: &RefundReport) -> Option<usize> {
    let is_it = |refund: &Refund| {
        refund.reference.as_ref() == Some(&report.reference) || report.key == Some(refund.id.to_string())
    };
    if let Some(index) = order.payment.refunds.iter().position(is_it) {
        return Some(index);
    }
    let unmatched = (charge.stage != ChargeStage::Succeeded).then_some(charge.id);
    let (whole, currency) = match unmatched {
        None => (order.totals.total - tillgate_model::sales::dispute::lost(order), order.currency),
        Some(id) => order.payment.unmatched.iter().find(|it| it.charge == id).map(|it| (it.amount, it.currency))?,
    };
    let amount = report.amount.min(whole - order.payment.refunded_from(unmatched));
    if report.decision != Decision::Approved || amount <= Amount::ZERO {
        return None;
    }
    let reason = Some("Made at the payment provider.".into());
    let refund = Refund { unmatched, charge: Some(charge.id), reason, ..Refund::new(amount, currency, tx.now()) };
    order.payment.refunds.push(refund);
    Some(order.payment.refunds.len() - 1)
}

/// Takes the result that a function has posted for a refund.
pub async fn resume(tx: &Tx, order: OrderId, id: &str, succeeded: bool, result: &Answer) -> Result<()> {
    let Some(mut order) = tx.get::<Order>(&order).await? else { return Ok(()) };
    match open_refund(&order, id) {
        Some(index) if result.body["event_type"].as_str().is_none_or(|kind| kind == "REFUND") => {
            let decision = if succeeded { Decision::Approved } else { Decision::Declined(result.reason()) };
            settle::decide(tx, &mut order, index, &decision).await
        }
        _ => Ok(()),
    }
}

/// Makes a refund, or asks what has become of it.
#[derive(Clone, Serialize, Deserialize)]
pub struct TendRefund(pub ChargeId, pub RefundId);

impl Job for TendRefund {
    const KIND: &str = "gateways/refund";
    const CALLS_OTHERS: bool = true;
    type Context = ();

    fn name(&self) -> String {
        format!("gateways/refund/{}", self.1)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        tend(job, self.0, self.1).await
    }
}

/// Reads a charge's refunds from its provider.
#[derive(Clone, Serialize, Deserialize)]
pub struct ListRefunds(pub ChargeId);

impl Job for ListRefunds {
    const KIND: &str = "gateways/list_refunds";
    const CALLS_OTHERS: bool = true;
    type Context = ();

    fn name(&self) -> String {
        format!("gateways/list-refunds/{}", self.0)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        list(job, self.0).await
    }
}
