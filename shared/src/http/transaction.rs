//! One request, one transaction. A handler only queues its writes. This layer commits them with the answer that an
//! idempotent repeat will get, and runs the handler again if the commit loses a race.

use std::sync::Arc;

use axum::{
    body::Bytes,
    extract::{Request, State},
    http::request::Parts,
    middleware::Next,
    response::Response,
};
use futures::{FutureExt, future::try_join};
use tillgate_model::{Result, id::RequestId, tenancy::Global};
use tillgate_platform::store::{Origin, RequestState};
use tillgate_platform::{App, Tx};
use tokio::time::Instant;

use super::{ArrivedAt, Principal, edge::Arrived, extract::read_body, idempotency::KeyLease};

pub async fn transaction(State(app): State<App>, request: Request, next: Next) -> Result<Response> {
    let (parts, body) = request.into_parts();
    let body = read_body(body).await?;
    let arrived = parts.extensions.get::<Arrived>().map_or_else(Instant::now, |arrived| arrived.0);
    let (visitor, is_public) = (super::visitor::of(&parts)?, super::visitor::is_public(&parts));
    let id = parts.extensions.get().copied().unwrap_or_else(RequestId::random).to_string();
    let claim = KeyLease::of(&app, &parts, &body)?;
    let origin = Origin {
        actor: parts.extensions.get::<Principal>().map(|principal| principal.actor()),
        url: parts.extensions.get::<ArrivedAt>().map(|url| url.0.clone()),
        verdict: claim.as_ref().map(KeyLease::verdict),
        request: RequestState::new(id, claim.as_ref().map(KeyLease::identity), arrived, visitor, is_public),
    };
    let tx = Tx::begin(app, Global, Arc::new(origin));
    let work = |tx: Tx<Global>| handle(tx, parts.clone(), body.clone(), next.clone(), claim.as_ref());
    let Some(claim) = &claim else { return tx.run(work).await };

    // The handler reads while the key is being claimed. It can have no effect until the claim is won.
    match try_join(claim.won(), tx.run_leased(work).map(Ok)).await {
        Err(answer) => Ok(*answer),
        Ok(((), Ok(Some(response)))) if is_final(&response) => Ok(response),
        Ok(((), outcome)) => match outcome.transpose() {
            Some(unfinished) => {
                claim.release().await;
                unfinished
            }
            None => claim.successors_answer().await,
        },
    }
}

async fn handle(
    tx: Tx<Global>,
    mut parts: Parts,
    body: Bytes,
    next: Next,
    claim: Option<&KeyLease>,
) -> Result<Response> {
    parts.extensions.insert(tx.clone());
    let changes = !parts.method.is_safe();
    let response = next.run(Request::from_parts(parts, body.into())).await;
    if response.status().as_u16() >= 400 {
        tx.discard_writes();
    }
    if changes && matches!(response.status().as_u16(), 404 | 409) {
        tx.confirm_reads().await?;
    }
    match claim {
        Some(claim) if is_final(&response) => claim.store(&tx, response).await,
        _ => Ok(response),
    }
}

/// After a 429 or a 5xx, a repeat runs again.
fn is_final(response: &Response) -> bool {
    !matches!(response.status().as_u16(), 429 | 500..)
}
