//! The calls to a gateway that Commerce Layer's payments need.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error, Result, id,
    integrations::{ExternalPayment, Receipt, ReceiptStatus, Release, StepKind, payment::name_of},
    money::{Amount, Collector, Currency, Decision, Handle, PaymentStep, Progress, Route},
    record::{Layout, Record},
    secrets::{ExposeSecret, sha256_hex},
    tenancy::{Channel, Environment},
};
use tillgate_platform::{Tx, secrets::Vault};
use tokio::time::{Instant, timeout_at};

use crate::money::gateways::{self, Ask, Called, Fault, Gateway, Report, SESSION_LABEL, connected};
use crate::money::ledger;
use crate::sales::payments::refunds;

/// Which payment a provider's authorization belongs to. A session's token can be sent for more than one.
#[derive(Serialize, Deserialize)]
struct AuthorizationOwner {
    reference: String,
    payment: String,
}

impl Record for AuthorizationOwner {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "commercelayer-authorization";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.reference.clone()
    }
}

/// The shop's own Stripe account, or else the test gateway. The operator's account serves only Tillgate's orders.
pub(super) async fn route_of(tx: &Tx) -> Result<Route> {
    let own = connected(tx, Collector::Seller).await?.into_iter().find(|(name, _)| name.as_str() == "STRIPE");
    let sandbox = (tx.owner().environment == Environment::Sandbox).then_some(Route::Sandbox);
    own.map(|(_, route)| route).or(sandbox).ok_or_else(|| {
        Code::Conflict
            .because("This shop has no live gateway. Connect Stripe, or give the callback an external_resource_id.")
    })
}

/// What the gateway says of a step.
pub(super) struct News {
    decision: Decision,
    /// The gateway's id for what the step made.
    made: Option<String>,
    /// What the shopper's browser has yet to do.
    action: Option<PaymentStep>,
    /// It is declined, but the gateway holds the shopper's money.
    is_for_another_amount: bool,
    /// A capture has found that the hold ran out, or was cancelled at the gateway.
    has_lapsed: bool,
}

impl News {
    fn new(decision: Decision, made: Option<String>) -> Self {
        Self { decision, made, action: None, is_for_another_amount: false, has_lapsed: false }
    }
}

fn judge(payment: &ExternalPayment, step: &Receipt, report: Report) -> News {
    let is_authorization = step.kind == StepKind::Authorization;
    let is_as_asked = (report.received, report.currency) == (step.amount, payment.currency);
    let is_for_another_amount = is_authorization && report.progress == Progress::Authorized && !is_as_asked;
    let has_lapsed = step.kind.is_capture() && matches!(report.progress, Progress::Closed(_));
    let action = Some(report.step).filter(|step| is_authorization && matches!(step, PaymentStep::Stripe { .. }));
    let decision = match (step.kind, report.progress) {
        _ if is_for_another_amount => Decision::Declined("It is for another amount.".into()),
        (StepKind::Authorization, Progress::Authorized)
        | (StepKind::Capture, Progress::Paid)
        | (StepKind::Void, Progress::Closed(_)) => Decision::Approved,
        (_, Progress::Paid | Progress::Reversed) => Decision::Declined("The money has already been taken.".into()),
        (_, Progress::Closed(reason) | Progress::Open(Some(reason))) => Decision::Declined(reason),
        _ => Decision::Pending,
    };
    News { decision, made: Some(report.reference), action, is_for_another_amount, has_lapsed }
}

async fn start(gateway: &dyn Gateway, payment: &ExternalPayment, step: &Receipt, source: &str) -> Called<Report> {
    let ask = Ask::new(step.key.clone(), name_of(&payment.route), step.amount, payment.currency);
    let mut report = gateway.start(&Ask { source: Some(source.into()), label: payment.id.clone(), ..ask }).await?;
    // A session's token is the client secret itself, so its shopper needs nothing more from us.
    if matches!(&report.step, PaymentStep::Stripe { client_secret, .. } if client_secret == source) {
        report.step = PaymentStep::Wait;
    }
    Ok(report)
}

/// After a failed capture or void, reads the payment to see whether the call took effect. If not, returns `fault`.
async fn find_out(gateway: &dyn Gateway, payment: &ExternalPayment, kind: StepKind, fault: Fault) -> Called<Report> {
    let handle = payment.handle();
    let report = gateway.look(&handle).await.map_err(Fault::into_unclear)?;
    match report.progress {
        Progress::Authorized | Progress::Open(_) => Err(fault),
        // The money taken belongs to another capture.
        Progress::Paid if kind == StepKind::Void || report.received != payment.captured() => Err(fault),
        _ => Ok(report),
    }
}

/// Makes a recorded step's call, or asks what has come of it.
pub(super) async fn call(tx: &Tx, payment: &ExternalPayment, index: usize) -> Result<Called<News>> {
    let (gateway, step, handle) = (gateways::open(tx, &payment.route).await?, &payment.steps[index], payment.handle());
    let called = match (step.kind, &payment.source) {
        (StepKind::Refund(_), _) => {
            let refund = refunds::once(&*gateway, &handle, &step.key, step.amount, step.reference.as_ref()).await;
            refund.map(|refund| News::new(refund.decision, Some(refund.reference)))
        }
        (kind, source) => {
            let report = match (kind, source) {
                _ if !step.is_unsent => gateway.look(&handle).await.map_err(Fault::into_unclear),
                (StepKind::Authorization, Some(source)) => {
                    let source = Vault::of(tx.app(), &tx.owner()).await?.open(source)?;
                    start(&*gateway, payment, step, source.expose_secret()).await
                }
                (StepKind::Capture, _) => gateway.capture(&step.key, &handle, step.amount).await,
                _ => gateway.void(&step.key, &handle).await,
            };
            let report = match report {
                Err(fault) if step.is_unsent && kind != StepKind::Authorization => {
                    find_out(&*gateway, payment, kind, fault).await
                }
                report => report,
            };
            report.map(|report| judge(payment, step, report))
        }
    };
    Ok(match called {
        // Stripe lets go of the rest as it captures a part, and then has nothing to cancel.
        Err(Fault::Refused(_)) if step.kind == StepKind::Void && payment.captured() > Amount::ZERO => {
            Ok(News::new(Decision::Approved, None))
        }
        Err(Fault::Refused(reason)) => Ok(News::new(Decision::Declined(reason), None)),
        called => called,
    })
}

/// Applies the gateway's answer to a pending step, books it, and stores the payment.
pub(super) async fn settle(tx: &Tx, payment: &mut ExternalPayment, index: usize, news: &News) -> Result<()> {
    let mut decision = news.decision.clone();
    if payment.steps[index].kind == StepKind::Authorization {
        payment.source = None;
        if let Some(refusal) = take_up(tx, payment, index, news).await? {
            decision = Decision::Declined(refusal.into());
        }
    }
    let ExternalPayment { id, currency, route, commission, steps, .. } = payment;
    let authorization = steps.iter_mut().rfind(|step| step.kind == StepKind::Authorization);
    if let Some(authorization) = authorization.filter(|_| news.has_lapsed) {
        authorization.release = Some(Release::Done);
    }
    let step = &mut steps[index];
    // Only the first answer says whether the shopper has to be told. Later ones say whether they have acted.
    if decision == Decision::Pending && (step.is_unsent || step.action.is_some()) {
        step.action = news.action.clone();
    }
    step.reference = news.made.clone();
    step.decide(&decision, tx.now());
    match (step.kind, &step.status) {
        (StepKind::Capture, ReceiptStatus::Succeeded) => {
            ledger::book_capture(tx, commission, id, *currency, step.amount, route.collector()).await?;
        }
        (StepKind::Refund(_), ReceiptStatus::Succeeded) => ledger::book_refund(tx, commission, id, step.amount).await?,
        _ => {}
    }
    tx.put(&*payment)
}

/// Claims the gateway's authorization for this payment. Returns the reason if it cannot be claimed.
async fn take_up(tx: &Tx, payment: &mut ExternalPayment, index: usize, news: &News) -> Result<Option<&'static str>> {
    let Some(reference) = &news.made else { return Ok(None) };
    payment.reference = reference.clone();
    if matches!(news.decision, Decision::Declined(_)) && !news.is_for_another_amount {
        return Ok(None);
    }
    if payment.steps.iter().any(|step| step.release.is_some() && step.reference == news.made) {
        return Ok(Some("The payment was cancelled."));
    }
    if !claim(tx, payment).await? {
        return Ok(Some("The token has already been used for another payment."));
    }
    if news.is_for_another_amount {
        payment.steps[index].release = Some(Release::Due);
    }
    Ok(None)
}

async fn claim(tx: &Tx, payment: &ExternalPayment) -> Result<bool> {
    if payment.route.is_local() {
        return Ok(true);
    }
    let reference = sha256_hex(&payment.reference);
    match tx.get::<AuthorizationOwner>(&reference).await? {
        Some(claim) => Ok(claim.payment == payment.id),
        None => tx.put(&AuthorizationOwner { reference, payment: payment.id.clone() }).map(|()| true),
    }
}

pub(super) async fn read(tx: &Tx, id: &String) -> Result<ExternalPayment> {
    tx.get(id).await?.ok_or_else(|| Error::internal(format!("payment {id} is missing")))
}

/// Cancels a declined authorization at the gateway. False if it may still hold money.
pub(super) async fn release(tx: &Tx, payment: &ExternalPayment, step: &Receipt) -> Result<bool> {
    let Some(reference) = step.reference.clone() else { return Ok(true) };
    let gateway = gateways::open(tx, &payment.route).await?;
    let handle = Handle { reference, ..payment.handle() };
    // Cancelling twice does no harm, and under an old key the gateway would only repeat its failure.
    let report = match gateway.void(&id::token(), &handle).await {
        Ok(report) => Ok(report),
        Err(_) => gateway.look(&handle).await,
    };
    Ok(report.is_ok_and(|report| matches!(report.progress, Progress::Closed(_) | Progress::Paid | Progress::Reversed)))
}

async fn release_all_due(tx: &Tx, payment: &ExternalPayment) -> Result<()> {
    for (index, step) in payment.steps.iter().enumerate() {
        if step.release == Some(Release::Due) && release(tx, payment, step).await? {
            tx.stage(|tx| async move {
                let mut payment = read(&tx, &payment.id).await?;
                payment.steps[index].release = Some(Release::Done);
                tx.put(&payment)
            })
            .await?;
        }
    }
    Ok(())
}

/// Makes the call of a step that has been committed. With no clear answer by `deadline` it stays pending, for its job.
pub async fn carry_out(tx: &Tx, receipt: Receipt, deadline: Instant) -> Result<Receipt> {
    let is_to_send = receipt.is_unsent && receipt.status == ReceiptStatus::Pending;
    let Some(id) = &ExternalPayment::id_in(&receipt.token).filter(|_| is_to_send) else { return Ok(receipt) };
    let payment = read(tx, id).await?;
    let Some(index) = payment.steps.iter().position(|step| step.token == receipt.token) else { return Ok(receipt) };
    let Ok(Ok(Ok(news))) = &timeout_at(deadline, call(tx, &payment, index)).await else { return Ok(receipt) };
    let settled = tx.stage(|tx| async move {
        let mut payment = read(&tx, id).await?;
        if payment.steps[index].is_unsent {
            settle(&tx, &mut payment, index, news).await?;
            tx.put(&payment)?;
        }
        Ok(payment)
    });
    let mut payment = settled.await?;
    // Each step's job cancels what there is no time for here.
    let _ = timeout_at(deadline, release_all_due(tx, &payment)).await;
    Ok(payment.steps.swap_remove(index))
}

/// Returns the customer's token and the saved source's.
pub async fn save_source(tx: &Tx, customer: &str, source: &str) -> Result<(String, String)> {
    Ok(gateways::open(tx, &route_of(tx).await?).await?.save_source(customer, source).await?)
}

/// Returns the token with which a shopper's browser begins a payment. Without a session id a repeat cannot be
/// recognised, so each request gets a new token. That is safe: an unconfirmed session holds no money.
pub async fn open_session(tx: &Tx, session: Option<String>, amount: Amount, currency: Currency) -> Result<String> {
    let route = route_of(tx).await?;
    let key = sha256_hex(format!("session/{}/{}", session.unwrap_or_else(id::token), currency.display(amount)));
    let ask = Ask { label: SESSION_LABEL.into(), ..Ask::new(key, name_of(&route), amount, currency) };
    let gateway = gateways::open(tx, &route).await?;
    gateway.admits(&ask)?;
    Ok(match gateway.start(&ask).await? {
        Report { step: PaymentStep::Stripe { client_secret, .. }, .. } => client_secret,
        report => report.reference,
    })
}
