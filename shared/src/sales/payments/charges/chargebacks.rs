//! Following the disputes of a charge at its provider, and money that goes back without one.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error, Result,
    money::{Amount, Provider},
    sales::{
        CaseReport, Charge, ChargeId, ChargeStage, Order,
        dispute_terms::{Outcome, Reason, Stage, Status},
    },
    secrets::sha256_hex,
    time::{Duration, days, mins},
};
use tillgate_platform::Tx;
use tillgate_platform::jobs::{Job, RunningJob};

use super::{open, read};
use crate::events::mail;
use crate::sales::{disputes, payments::refunds::ListRefunds};

/// An open dispute may outlast its place in the provider's list, so it is also asked about on its own.
const ASKED_EVERY: Duration = days(1);
const WAIT_FOR_REFUND: Duration = mins(10);

async fn follow_dispute(job: &RunningJob, id: ChargeId, dispute: &str) -> Result<()> {
    let (charge, order) = read(&job.tx, id).await?;
    let payment = charge.handle.as_ref().ok_or_else(|| Error::internal("a disputed charge never began"))?;
    if !charge.stage.has_ended() {
        return Err(Code::Busy.because("A dispute was reported before its payment."));
    }
    // If the account is connected again, its first poll lists every dispute.
    let Ok(gateway) = open(&job.tx, &charge, &order).await? else { return job.finish(async |_| Ok(())).await };
    let report = &gateway.dispute(payment, dispute).await?;
    job.finish(|tx| async move {
        let (mut charge, mut order) = read(&tx, id).await?;
        let again = ReadDispute(id, dispute.into());
        if report.status != Status::Resolved {
            tx.schedule(again, tx.now() + ASKED_EVERY)?;
        } else if may_be_settled_by_open_refund(&charge, &order) {
            return tx.schedule(again, tx.now() + WAIT_FOR_REFUND);
        } else {
            // A gateway may have left out a refund that could have been this dispute's money, so list them again.
            tx.schedule_now(ListRefunds(id))?;
        }
        let is_news = !charge.knows(dispute, report.state());
        if is_news {
            charge.disputes.insert(dispute.into(), report.state());
            tx.put(&charge)?;
        }
        match charge.stage {
            ChargeStage::Succeeded => record(&tx, &charge, &mut order, report.clone()).await,
            _ if is_news => tell_of_unmatched(&tx, &charge, report),
            _ => Ok(()),
        }
    })
    .await
}

/// PayPal can settle a dispute by a refund, and then reports the one sum as both.
fn counts_refunds_as_lost(charge: &Charge) -> bool {
    charge.route.provider() == Some(Provider::Paypal)
}

/// Until such a refund has ended, it is not known how much the dispute itself has cost.
fn may_be_settled_by_open_refund(charge: &Charge, order: &Order) -> bool {
    counts_refunds_as_lost(charge) && order.payment.taken_from(None) > order.payment.refunded()
}

async fn record(tx: &Tx, charge: &Charge, order: &mut Order, report: CaseReport) -> Result<()> {
    let left = order.totals.total - order.payment.refunded();
    let amount = if counts_refunds_as_lost(charge) { report.amount.min(left) } else { report.amount };
    disputes::report(tx, order, CaseReport { amount, ..report }).await.map(drop)
}

fn tell_of_unmatched(tx: &Tx, charge: &Charge, report: &CaseReport) -> Result<()> {
    let (payment, order, status) = (charge.reference(), charge.id.order, report.status);
    let text = format!("Payment {payment}, which did not pay order {order}, has a dispute that is {status}.\n");
    mail::tell_seller(tx, "An unmatched payment is disputed", text)
}

/// Books money that has gone back to the buyer with no dispute, once, as a chargeback that was lost.
pub(super) async fn reverse(tx: &Tx, charge: &Charge, order: &mut Order, amount: Amount) -> Result<()> {
    let reversal = CaseReport {
        provider_id: format!("reversal-{}", charge.reference()),
        reason: Reason::Other,
        status: Status::Resolved,
        outcome: Some(Outcome::ResolvedBuyerFavour),
        stage: Stage::Chargeback,
        amount,
        is_withheld: false,
        is_refundable: false,
        respond_by: None,
        messages: Vec::new(),
    };
    record(tx, charge, order, reversal).await
}

/// Reads one of a charge's disputes, by its provider's id for it.
#[derive(Clone, Serialize, Deserialize)]
pub struct ReadDispute(pub ChargeId, pub String);

impl Job for ReadDispute {
    const KIND: &str = "gateways/dispute";
    const CALLS_OTHERS: bool = true;
    type Context = ();

    fn name(&self) -> String {
        format!("gateways/dispute/{}/{}", self.0, sha256_hex(&self.1))
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        follow_dispute(job, self.0, &self.1).await
    }
}
