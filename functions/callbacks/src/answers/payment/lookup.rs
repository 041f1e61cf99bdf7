//! Finds the payment that a capture, a void or a refund is for. It never guesses between two.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Result,
    external::Operation,
    integrations::ExternalPayment,
    record::{Layout, Record},
    secrets::sha256_hex,
    tenancy::Channel,
};
use tillgate_platform::Tx;
use tillgate_wire::commercelayer::PaymentRequest;

/// An order with more has its payments found only by token or by session.
const MAX_EARLIER: usize = 50;

/// An order's payments, for a request that names neither a token of ours nor a session.
#[derive(Serialize, Deserialize)]
pub struct OrderPayments {
    order: String,
    /// The latest.
    payment: String,
    #[serde(default)]
    earlier: Vec<String>,
}

impl Record for OrderPayments {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "commercelayer-payment";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.order.clone()
    }
}

pub fn order_key(request: PaymentRequest<'_>) -> Option<String> {
    request.order_id().map(sha256_hex)
}

pub async fn add_to_order(tx: &Tx, order: String, payment: String) -> Result<()> {
    let mut earlier = Vec::new();
    if let Some(known) = tx.get::<OrderPayments>(&order).await? {
        earlier.extend(known.earlier.into_iter().chain([known.payment]).filter(|id| *id != payment).take(MAX_EARLIER));
    }
    tx.put(&OrderPayments { order, payment, earlier })
}

/// The nearest token that this gateway gave out.
pub fn our_token(request: PaymentRequest<'_>, operation: Operation) -> Option<&str> {
    let mut tokens = request.0.data().text("token").into_iter().chain(request.followed_tokens(operation));
    tokens.find(|token| ExternalPayment::id_in(token).is_some())
}

pub async fn find(tx: &Tx, request: PaymentRequest<'_>, operation: Operation) -> Result<ExternalPayment> {
    let found = match our_token(request, operation) {
        Some(token) => tx.follow(ExternalPayment::id_in(token)).await?,
        None => without_a_token(tx, request, operation).await?,
    };
    found.ok_or_else(|| Code::NotFound.because("This gateway authorized no such payment."))
}

async fn without_a_token(
    tx: &Tx,
    request: PaymentRequest<'_>,
    operation: Operation,
) -> Result<Option<ExternalPayment>> {
    let authorization = request.authorization_id().map(|id| ExternalPayment::id_for(&id));
    let session = request.session_id().map(|id| ExternalPayment::id_of_session(&id));
    let order = order_key(request);
    order.iter().for_each(|order| tx.expect::<OrderPayments>(order));
    let named = Vec::from_iter(authorization.iter().chain(&session).cloned());
    if let Some(payment) = tx.get_many(&named).await?.into_iter().next() {
        return Ok(Some(payment));
    }
    let Some(OrderPayments { payment, earlier, .. }) = tx.follow(order).await? else { return Ok(None) };
    let may_lack_some = earlier.len() == MAX_EARLIER;
    let mut payments: Vec<ExternalPayment> = tx.get_many(&[earlier, vec![payment]].concat()).await?;
    let is_named =
        |payment: &ExternalPayment| authorization.as_ref().is_some_and(|id| payment.authorized_as(id).is_some());
    if let Some(position) = payments.iter().position(is_named) {
        return Ok(Some(payments.swap_remove(position)));
    }
    // Another gateway's transaction must not act on our payment for the same order, nor one session on another's.
    if request.followed_tokens(operation).next().is_some() {
        return Ok(None);
    }
    payments.retain(|payment| session.is_none() || !payment.is_of_a_session());
    let key = request.key(operation);
    if let Some(position) = payments.iter().position(|payment| payment.was_asked(&key)) {
        return Ok(Some(payments.swap_remove(position)));
    }
    let (mut open, mut closed): (Vec<_>, Vec<_>) = payments.into_iter().partition(ExternalPayment::may_have_money);
    if open.len() > 1 || may_lack_some {
        let message =
            "The order has several payments, and the request names neither the payment_session nor the token.";
        return Err(Code::Conflict.because(message));
    }
    Ok(open.pop().or_else(|| closed.pop()))
}
