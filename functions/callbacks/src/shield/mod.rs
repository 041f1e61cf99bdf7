//! Stands between Commerce Layer and a seller's function, so that the function's outage opens only our circuit.

mod forward;
mod history;
mod payment;

use forward::{GIVE_UP_AT, forward};
use futures::join;
use tillgate_model::{Result, external::Kind, id::ExternalResourceId};
use tillgate_platform::Tx;
use tillgate_shared::external::Outcome;
use tillgate_wire::commercelayer::Answer;
use tokio::time::timeout_at;

use crate::{answers, inbound::Inbound};

pub async fn answer(tx: &Tx, inbound: &Inbound<'_>, function: ExternalResourceId) -> Result<Answer> {
    if let Some(operation) = inbound.operation {
        return payment::relay(tx, inbound, function, operation).await;
    }
    let fallback = async {
        match &inbound.callback.fallback {
            Some(data) => Ok(Answer::success(data)),
            None => answers::built_in(tx, inbound).await,
        }
    };
    let (outcome, fallback) = join!(timeout_at(inbound.arrived + GIVE_UP_AT, forward(tx, inbound, function)), fallback);
    match outcome {
        Ok(Ok(Outcome::Accepted(answer))) => Ok(answer),
        Ok(Ok(Outcome::Refused(answer))) if inbound.callback.kind == Kind::Validation => Ok(answer),
        _ => fallback,
    }
}
