//! A seller's payment function as a gateway. A repeated call has the same resource id, by which the contract has a
//! function recognise it.

use async_trait::async_trait;
use serde::Serialize;
use tillgate_model::{
    Error, Result,
    external::{ExternalResource, Operation},
    id::ExternalResourceId,
    money::{Amount, Decision, Handle, PaymentStep, Progress, Route},
    sales::Order,
    words::excerpt,
};
use tillgate_platform::Tx;
use tillgate_wire::commercelayer::{
    Answer, Balances, ExternalPaymentAttributes, PaymentOptions, TransactionAttributes, purchase::Purchase,
};

use super::actions::{self, Waiter};
use crate::external::{self, Outcome, Request};
use crate::money::gateways::{self, Ask, Called, Fault, Gateway, RefundReport, Report, gateway};

pub struct Function {
    pub tx: Tx,
    pub id: ExternalResourceId,
    pub order: Order,
}

/// The gateway through which an order is paid. A function is sent the order with each call.
pub async fn gateway_for(tx: &Tx, route: &Route, order: &Order) -> Result<Box<dyn Gateway>> {
    match route {
        Route::Function(id) => Ok(Box::new(Function { tx: tx.clone(), id: *id, order: order.clone() })),
        _ => gateways::open(tx, route).await,
    }
}

fn ours(error: Error) -> Fault {
    tracing::error!(%error);
    Fault::Unclear("the call could not be completed".into())
}

fn text(answer: &Answer, name: &str) -> Option<String> {
    answer.data()[name].as_str().map(|text| excerpt(text.as_bytes(), 255))
}

/// What a success, or a 202, says of a payment. `done` is what the operation leads to.
pub(super) fn report(answer: &Answer, payment: &Handle, done: Progress) -> Report {
    let progress = if answer.status == 202 { Progress::Open(None) } else { done };
    let received = match (&progress, Answer::cents(answer.data(), "amount_cents")) {
        (Progress::Authorized | Progress::Paid, Ok(amount)) => amount.unwrap_or(payment.amount),
        _ => Amount::ZERO,
    };
    let url = answer.data()["redirect_url"].as_str().filter(|url| url.starts_with("https://") && url.len() <= 2048);
    Report {
        capture: text(answer, "transaction_token"),
        step: url.map_or(PaymentStep::Wait, |url| PaymentStep::Redirect { url: url.into() }),
        saved_source: text(answer, "payment_source_token"),
        answer: Some(answer.clone()),
        ..Report::new(&payment.reference, progress, received, payment.currency)
    }
}

impl Function {
    async fn call(
        &self,
        operation: Operation,
        (kind, id): (&'static str, &str),
        attributes: impl Serialize,
    ) -> Called<Answer> {
        let body = Purchase::of_order(self.tx.owner(), &self.order).document_of(kind, id, attributes);
        let request = Request { operation: Some(operation), ..Request::new(&body, &self.tx.request().id) };
        let outcome = match self.tx.get::<ExternalResource>(&self.id).await.map_err(ours)? {
            Some(function) => external::call(&self.tx, &function, request, Ok).await.map_err(ours)?,
            None => Outcome::Skipped,
        };
        match outcome {
            Outcome::Accepted(answer) => Ok(answer),
            Outcome::Refused(answer) => Err(Fault::Refused(answer.reason())),
            Outcome::Skipped => Err(Fault::Unsent),
            Outcome::Failed(problem) => Err(Fault::Unclear(problem)),
        }
    }

    async fn follow_authorization(&self, operation: Operation, payment: &Handle, done: Progress) -> Called<Report> {
        let total = payment.amount;
        let balances = Balances::Authorization {
            capture_amount_cents: total,
            capture_balance_cents: total,
            void_balance_cents: total,
        };
        let attributes = TransactionAttributes::new(payment, balances);
        Ok(report(&self.call(operation, ("authorizations", &payment.reference), attributes).await?, payment, done))
    }
}

#[async_trait]
impl Gateway for Function {
    async fn start(&self, ask: &Ask) -> Called<Report> {
        let options = PaymentOptions { gateway: &ask.name, return_url: &ask.return_url, save_source: ask.keep_source };
        let (payment_source_token, metadata) = (ask.source.as_deref(), Default::default());
        let attributes = ExternalPaymentAttributes { payment_source_token, options, metadata };
        let answer = self.call(Operation::Authorize, ("external_payments", &ask.key), attributes).await?;
        Ok(report(&answer, &gateway::handle_of(ask, ask.key.clone()), Progress::Authorized))
    }

    async fn look(&self, _: &Handle) -> Called<Report> {
        Fault::unsupported("be asked about a payment")
    }

    async fn capture(&self, _: &str, payment: &Handle, _: Amount) -> Called<Report> {
        self.follow_authorization(Operation::Capture, payment, Progress::Paid).await
    }

    async fn void(&self, _: &str, payment: &Handle) -> Called<Report> {
        self.follow_authorization(Operation::Void, payment, Progress::Closed("The payment was voided.".into())).await
    }

    async fn refund(&self, key: &str, payment: &Handle, amount: Amount) -> Called<RefundReport> {
        let refund_balance_cents = self.order.payment.balance_before(key, payment.amount);
        let balances = Balances::Capture { refund_amount_cents: amount, refund_balance_cents };
        let attributes = TransactionAttributes::new(payment, balances);
        let answer = &self.call(Operation::Refund, ("captures", key), attributes).await?;
        if Answer::cents(answer.data(), "amount_cents").is_ok_and(|said| said.is_some_and(|said| said != amount)) {
            return Err(Fault::Unclear("the function refunded another amount".into()));
        }
        if answer.status == 202 {
            let (id, waiter) = (self.id, &Waiter::Refund(self.order.id, key.into()));
            self.tx.stage(|tx| async move { actions::expect(&tx, id, answer, waiter).await }).await.map_err(ours)?;
        }
        let decision = if answer.status == 202 { Decision::Pending } else { Decision::Approved };
        Ok(RefundReport::new(text(answer, "transaction_token").as_deref().unwrap_or(key), key, amount, decision))
    }
}
