//! Commerce Layer's payment requests, in both API generations, as instructions to the shop's gateway.

mod lookup;

use std::time::Duration;

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error, Result,
    external::Operation,
    input::required,
    integrations::{ExternalPayment, Receipt, ReceiptStatus},
    record::{Layout, Record},
    secrets::sha256_hex,
    tenancy::Channel,
};
use tillgate_platform::Tx;
use tillgate_shared::integrations::commercelayer::{self, Instruction, results};
use tillgate_wire::commercelayer::{Answer, Document, PaymentRequest, Resource};
use tillgate_wire::commercelayer::{PaymentData, TokenData};

use crate::inbound::Inbound;

/// Leaves time to store the gateway's answer. If the gateway is slower, we answer 202.
const CALL_WITHIN: Duration = Duration::from_millis(1900);

/// What a body was first used for. The path is not signed, so a capture's body could otherwise be sent as a refund.
#[derive(Serialize, Deserialize)]
pub struct Purpose {
    digest: String,
    operation: String,
}

impl Record for Purpose {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "commercelayer-body";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.digest.clone()
    }
}

impl Purpose {
    pub async fn check(tx: &Tx, body: &str, operation: Operation) -> Result<Self> {
        let purpose = Self { digest: sha256_hex(body), operation: operation.to_string() };
        match tx.follow::<Self>(operation.moves_money().then(|| purpose.id())).await? {
            Some(first) if first.operation != purpose.operation => {
                Err(Code::Conflict.because(format!("This very body has already been sent to /{}.", first.operation)))
            }
            _ => Ok(purpose),
        }
    }

    pub fn keep(&self, tx: &Tx) -> Result<()> {
        tx.overwrite(self)
    }
}

pub async fn answer(tx: &Tx, inbound: &Inbound<'_>) -> Result<Answer> {
    let operation = match required("operation", inbound.operation)? {
        Operation::Token => return save_source(tx, inbound.document).await,
        Operation::Session => return open_session(tx, inbound.document).await,
        operation => operation,
    };
    let recorded = tx.stage(|tx| async move { record(&tx, inbound, operation).await }).await?;
    Ok(show(&commercelayer::carry_out(tx, recorded, inbound.arrived + CALL_WITHIN).await?))
}

/// Records the step that a request asks for, with the job that sees it through.
async fn record(tx: &Tx, inbound: &Inbound<'_>, operation: Operation) -> Result<Receipt> {
    let request = PaymentRequest(inbound.document);
    let purpose = Purpose::check(tx, inbound.body, operation).await?;
    let receipt = match operation {
        Operation::Capture => {
            inbound.document.expect(&["authorizations", "payment_authorizations", "payment_captures"])?;
            let (payment, instruction) = instruct(tx, request, operation).await?;
            commercelayer::capture(tx, payment, instruction).await?
        }
        Operation::Void => {
            inbound.document.expect(&["authorizations", "payment_authorizations", "payment_voids"])?;
            let (payment, instruction) = instruct(tx, request, operation).await?;
            commercelayer::void(tx, payment, instruction).await?
        }
        Operation::Refund => {
            inbound.document.expect(&["captures", "payment_captures", "payment_refunds"])?;
            let (payment, instruction) = instruct(tx, request, operation).await?;
            commercelayer::refund(tx, payment, instruction).await?
        }
        _ => authorize(tx, request).await?,
    };
    // Nothing was written for a repeat, which has its job already.
    if tx.actions() > 0 && receipt.status == ReceiptStatus::Pending {
        let session = request.session_token().map(|token| token.chars().take(255).collect());
        results::watch(tx, &receipt, inbound.callback.id, session)?;
    }
    purpose.keep(tx)?;
    Ok(receipt)
}

fn show(receipt: &Receipt) -> Answer {
    let mut data = PaymentData::from(receipt);
    match &receipt.status {
        ReceiptStatus::Succeeded => Answer::success(data),
        ReceiptStatus::Pending => {
            data.action_id = Some(&receipt.token);
            Answer { status: 202, ..Answer::success(data) }
        }
        ReceiptStatus::Declined(reason) if receipt.token.is_empty() => Answer::failure(402, "declined", reason),
        ReceiptStatus::Declined(reason) => Answer::failure(402, "declined", reason).with_data(data),
    }
}

async fn instruct(
    tx: &Tx,
    request: PaymentRequest<'_>,
    operation: Operation,
) -> Result<(ExternalPayment, Instruction)> {
    let amount = request.amount(operation)?;
    let balance = request.balance(operation)?;
    let payment = lookup::find(tx, request, operation).await?;
    if request.currency().is_ok_and(|currency| currency != payment.currency) {
        return Err(Error::invalid("currency_code", format!("must be the payment's, {}", payment.currency)));
    }
    let instruction = Instruction {
        key: request.key(operation),
        amount,
        balance,
        units: request.0.units(payment.currency),
        token: lookup::our_token(request, operation).map(String::from),
        authorization: request.authorization_id(),
    };
    Ok((payment, instruction))
}

async fn authorize(tx: &Tx, request: PaymentRequest<'_>) -> Result<Receipt> {
    let authorization = request.authorization()?;
    let order = lookup::order_key(request);
    order.iter().for_each(|order| tx.expect::<lookup::OrderPayments>(order));
    let receipt = commercelayer::authorize(tx, &authorization).await?;
    // Nothing was written for a repeat, whose payment the order has already.
    let is_new = tx.actions() > 0 && !receipt.is_declined();
    if let Some((order, payment)) = order.zip(ExternalPayment::id_in(&receipt.token)).filter(|_| is_new) {
        lookup::add_to_order(tx, order, payment).await?;
    }
    Ok(receipt)
}

async fn save_source(tx: &Tx, document: &Document) -> Result<Answer> {
    let email = document.resources().find_map(|resource| resource.text("customer_email"));
    let customer = document
        .first("customers")
        .map(Resource::id)
        .or(email.map(String::from))
        .unwrap_or_else(|| document.data().id());
    let source = required("payment_source_token", PaymentRequest(document).source_token())?;
    let (customer_token, payment_source_token) = commercelayer::save_source(tx, &customer, source).await?;
    Ok(Answer::success(TokenData { customer_token, payment_source_token }))
}

async fn open_session(tx: &Tx, document: &Document) -> Result<Answer> {
    let data = document.expect(&["orders", "payment_sessions"])?;
    let cents = data.cents("session_amount_cents")?.map_or_else(|| PaymentRequest(document).total_due(), Ok)?;
    let units = data.units()?;
    let session = (data.kind() == "payment_sessions").then(|| data.id());
    let token = commercelayer::open_session(tx, session, units.amount(cents)?, units.currency).await?;
    Ok(Answer::success(PaymentData::new(&token, cents)))
}
