//! Sends Commerce Layer's request on to the seller's function, within the time that is left.

use std::time::Duration;

use tillgate_model::Result;
use tillgate_model::external::{ExternalResource, Kind};
use tillgate_model::id::ExternalResourceId;
use tillgate_platform::Tx;
use tillgate_shared::external::{self, Outcome, Request};
use tillgate_wire::commercelayer::Answer;
use tokio::time::Instant;

use crate::inbound::Inbound;

const FORWARD_FOR: Duration = Duration::from_secs(2);

/// After the request's arrival. The rest of its time is for counting the call.
const FORWARD_UNTIL: Duration = Duration::from_millis(2100);

const COUNT_UNTIL: Duration = Duration::from_millis(2200);

pub const GIVE_UP_AT: Duration = Duration::from_millis(2280);

pub async fn forward(tx: &Tx, inbound: &Inbound<'_>, function: ExternalResourceId) -> Result<Outcome<Answer>> {
    let Some(function) = tx.get::<ExternalResource>(&function).await? else { return Ok(Outcome::Skipped) };
    let timeout = FORWARD_FOR.min((inbound.arrived + FORWARD_UNTIL).saturating_duration_since(Instant::now()));
    let request = Request {
        operation: inbound.operation,
        timeout,
        return_by: Some(inbound.arrived + COUNT_UNTIL),
        ..Request::new(inbound.body, inbound.trace_id)
    };
    let kind = function.kind;
    let usable = |answer: Answer| {
        let needed: &[&str] = match kind {
            Kind::Price => &["unit_amount_cents"],
            Kind::Tax => &["tax_rate", "line_items"],
            Kind::Shipping => &["price_amount_cents"],
            _ => return Ok(answer),
        };
        let complete = needed.iter().any(|name| !answer.data()[name].is_null());
        if complete { Ok(answer) } else { Err(format!("the answer has no {}", needed[0])) }
    };
    external::call(tx, &function, request, usable).await
}
