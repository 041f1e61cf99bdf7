//! The jobs that speak to a charge's gateway. Only `tend` makes calls that move money.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error, Result,
    money::Progress,
    sales::{Charge, ChargeId, ChargeStage, Order},
    secrets::ExposeSecret,
};
use tillgate_platform::Tx;
use tillgate_platform::jobs::{Job, RunningJob};
use tillgate_platform::secrets::Vault;
use tillgate_wire::commercelayer::Answer;

use super::{Awaited, effects, stages};
use crate::money::gateways::{Ask, Called, Fault, Gateway, Report};
use crate::sales::orders::Unsaved;
use crate::sales::payments::function::{self, gateway_for};
use crate::sales::payments::refunds::ListRefunds;

pub async fn read(tx: &Tx, id: ChargeId) -> Result<(Charge, Order)> {
    let (charge, order) = futures::try_join!(tx.get::<Charge>(&id), tx.get::<Order>(&id.order))?;
    charge.zip(order).ok_or_else(|| Error::internal(format!("charge {id} or its order is missing")))
}

async fn read_to_change(tx: &Tx, id: ChargeId) -> Result<(Charge, Unsaved)> {
    read(tx, id).await.map(|(charge, order)| (charge, order.into()))
}

pub(super) async fn ask(tx: &Tx, charge: &Charge, order: &Order) -> Result<Ask> {
    let source = match &charge.source {
        Some(sealed) => Some(Vault::of(tx.app(), &tx.owner()).await?.open(sealed)?.expose_secret().to_owned()),
        None => None,
    };
    let buyer = &order.buyer;
    let names = [&buyer.first_name, &buyer.last_name].into_iter().flatten().map(|name| name.0.as_str());
    let name = buyer.full_name.clone().map_or_else(|| Vec::from_iter(names).join(" "), String::from);
    let mut addresses = order.billing_address.iter().chain(&order.fulfillment.address);
    Ok(Ask {
        label: order.id.to_string(),
        method: charge.method.clone(),
        credit_card: charge.credit_card,
        confirmations: order.invoice.confirmations,
        source,
        keep_source: order.period.is_some(),
        return_url: format!("{}/return", order.permalink_url),
        email: buyer.email.as_ref().map(ToString::to_string),
        buyer_name: Some(name).filter(|name| !name.is_empty()),
        country: addresses.find_map(|address| Some(address.address_country.as_ref()?.to_string())),
        ..Ask::new(charge.key.clone(), charge.name.clone(), order.totals.total, order.currency)
    })
}

/// A deleted connection may be restored, so it gives an unclear fault, not a refusal.
pub async fn open(tx: &Tx, charge: &Charge, order: &Order) -> Result<Called<Box<dyn Gateway>>> {
    match gateway_for(tx, &charge.route, order).await {
        Err(error) if error.code == Code::Conflict => Ok(Err(Fault::Unclear("the account is not connected".into()))),
        opened => opened.map(Ok),
    }
}

/// Makes the call that the charge's stage has recorded, or asks what has come of it.
pub(super) async fn call(tx: &Tx, charge: &Charge, order: &Order) -> Result<Called<Report>> {
    let gateway = match open(tx, charge, order).await? {
        Ok(gateway) => gateway,
        Err(fault) => return Ok(Err(fault)),
    };
    let Some(payment) = &charge.handle else { return Ok(gateway.start(&ask(tx, charge, order).await?).await) };
    let look = async || gateway.look(payment).await.map_err(Fault::into_unclear);
    let called = match charge.stage {
        ChargeStage::Capturing if !charge.call.awaits_result() => {
            gateway.capture(&format!("{}-capture", charge.key), payment, payment.amount).await
        }
        // Voiding twice does no harm, and under one key a provider would repeat its first refusal.
        ChargeStage::Voiding if !charge.call.awaits_result() => {
            gateway.void(&format!("{}-void-{}", charge.key, charge.turn), payment).await
        }
        _ => return Ok(look().await),
    };
    // A failed call may still have taken effect, now or earlier, so read the payment to find out.
    Ok(match called {
        Err(fault) if !charge.route.is_function() => match look().await {
            Ok(report) if matches!(report.progress, Progress::Authorized | Progress::Open(_)) => Err(fault),
            looked => looked,
        },
        called => called,
    })
}

async fn tend(job: &RunningJob, id: ChargeId) -> Result<()> {
    let (charge, order) = read(&job.tx, id).await?;
    let news = &call(&job.tx, &charge, &order).await?;
    job.finish(|tx| async move {
        let (mut charge, mut order) = read_to_change(&tx, id).await?;
        if job.attempts > 1 && matches!(news, Err(Fault::Refused(_))) {
            // The attempt that died may have made this call, and its answer is lost.
            charge.call.count_failure();
        }
        stages::advance(&tx, &mut charge, &mut order, news).await?;
        order.store(&tx).await.map(drop)
    })
    .await
}

/// Has the provider asked now, as when the shopper comes back from its page.
pub fn look_soon(tx: &Tx, charge: &Charge) -> Result<()> {
    if !charge.call.awaits_result() || charge.route.is_local() || charge.route.is_function() {
        return Ok(());
    }
    tx.schedule_now(ReadCharge(charge.id))
}

/// Reads the payment after a notice. Skipped if a call is due, as that call will report the same state.
async fn look(job: &RunningJob, id: ChargeId) -> Result<()> {
    let (seen, order) = read(&job.tx, id).await?;
    if !seen.call.awaits_result() && !seen.stage.has_ended() {
        return job.finish(async |_| Ok(())).await;
    }
    let (news, turn) = (&Ok(call(&job.tx, &seen, &order).await??), seen.turn);
    job.finish(|tx| async move {
        let (mut charge, mut order) = read_to_change(&tx, id).await?;
        if charge.turn != turn {
            return tx.schedule_now(ReadCharge(id));
        }
        if charge.stage == ChargeStage::Succeeded {
            // A notice about a completed payment may mean that part of it was refunded.
            tx.schedule_now(ListRefunds(id))?;
        }
        stages::advance(&tx, &mut charge, &mut order, news).await?;
        order.store(&tx).await.map(drop)
    })
    .await
}

/// Takes the result that a function has posted for a call.
pub async fn resume(tx: &Tx, awaited: &Awaited, succeeded: bool, result: &Answer) -> Result<()> {
    let (expected, done) = match awaited.stage {
        ChargeStage::Authorizing => ("AUTHORIZATION", Progress::Authorized),
        ChargeStage::Capturing => ("CAPTURE", Progress::Paid),
        _ => ("VOID", Progress::Closed("The payment was voided.".into())),
    };
    if result.body["event_type"].as_str().is_some_and(|kind| kind != expected) {
        return Ok(());
    }
    let (mut charge, mut order) = read_to_change(tx, awaited.charge).await?;
    match &charge.handle {
        Some(payment) if charge.stage == awaited.stage && charge.call.awaits_result() => {
            let news = if succeeded {
                Ok(function::report(result, payment, done))
            } else {
                Err(Fault::Refused(result.reason()))
            };
            stages::advance(tx, &mut charge, &mut order, &news).await?;
            order.store(tx).await.map(drop)
        }
        _ if charge.stage == ChargeStage::Unknown && succeeded => {
            let what = format!("The function now reports, too late, that the {} succeeded.", expected.to_lowercase());
            effects::needs_a_person(tx, &mut charge, &what)?;
            tx.put(&charge)
        }
        _ => Ok(()),
    }
}

/// Makes the call that a charge needs next.
#[derive(Clone, Serialize, Deserialize)]
pub struct TendCharge(pub ChargeId);

impl Job for TendCharge {
    const KIND: &str = "gateways/tend";
    const CALLS_OTHERS: bool = true;
    type Context = ();

    fn name(&self) -> String {
        format!("gateways/tend/{}", self.0)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        tend(job, self.0).await
    }
}

/// Reads a charge's payment from its provider.
#[derive(Clone, Serialize, Deserialize)]
pub struct ReadCharge(pub ChargeId);

impl Job for ReadCharge {
    const KIND: &str = "gateways/look";
    const CALLS_OTHERS: bool = true;
    type Context = ();

    fn name(&self) -> String {
        format!("gateways/look/{}", self.0)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        look(job, self.0).await
    }
}
