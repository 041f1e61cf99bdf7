//! The built-in answer to each kind of callback, from the shop's own data.

mod order;
pub mod payment;
mod price;
mod promotion;
mod redact;
mod shipping;
mod tax;
mod validation;
mod webhook;

use tillgate_model::{Result, external::Kind};
use tillgate_platform::Tx;
use tillgate_wire::commercelayer::{Answer, Document};

use crate::inbound::Inbound;

pub async fn built_in(tx: &Tx, inbound: &Inbound<'_>) -> Result<Answer> {
    let document = inbound.document;
    match inbound.callback.kind {
        Kind::Price => price::answer(tx, document).await,
        Kind::Promotion => promotion::answer(tx, document).await,
        Kind::Tax => tax::answer(tx, document).await,
        Kind::Shipping => shipping::answer(tx, document).await,
        Kind::Validation => validation::answer(tx, document).await,
        Kind::Payment => payment::answer(tx, inbound).await,
        Kind::Webhook => webhook::answer(tx, inbound).await,
    }
}

/// Reads at most three small items for a request that is not yet verified. `tx` remembers them.
pub async fn prefetch(tx: &Tx, kind: Kind, document: &Result<Document>) {
    // Errors are ignored: the answer repeats these reads and reports them.
    let _ = match (kind, document) {
        (Kind::Price, Ok(document)) => price::read(tx, document).await.map(drop),
        (Kind::Tax, Ok(document)) => tax::read(tx, document).await.map(drop),
        _ => Ok(()),
    };
}
