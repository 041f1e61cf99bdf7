//! The shield for payments, which have no fallback: without the function's word, the answer is a failure.

use tillgate_model::{Error, Result, external::Operation, id::ExternalResourceId, integrations::Hold};
use tillgate_platform::Tx;
use tillgate_shared::external::Outcome;
use tillgate_shared::integrations::commercelayer::function_results::{self, Relayed};
use tillgate_shared::sales::payments::actions::{self, Waiter};
use tillgate_wire::commercelayer::{Answer, PaymentRequest};
use tokio::time::timeout_at;

use super::{GIVE_UP_AT, forward, history::Entry};
use crate::{answers::payment::Purpose, inbound::Inbound};

pub async fn relay(
    tx: &Tx,
    inbound: &Inbound<'_>,
    function: ExternalResourceId,
    operation: Operation,
) -> Result<Answer> {
    let request = PaymentRequest(inbound.document);
    let entry = &Entry::new(tx, function, operation, request);
    entry.expect(tx);
    if let Some(answer) = answer_from_before(tx, entry).await? {
        return Ok(answer);
    }
    let purpose = &Purpose::check(tx, inbound.body, operation).await?;
    let outcome = forward(tx, inbound, function).await?;
    let is_accepted = matches!(outcome, Outcome::Accepted(_));
    let answer = &match outcome {
        Outcome::Accepted(answer) | Outcome::Refused(answer) => answer,
        Outcome::Failed(problem) => unavailable(&format!("The outcome is unknown: {problem}.")),
        Outcome::Skipped => return Ok(unavailable("The payment function is gone, or its circuit is open.")),
    };

    let has_moved_money = is_accepted && operation.moves_money();
    let has_opened_session = is_accepted && operation == Operation::Session;
    let opened = answer.data()["transaction_token"].as_str().filter(|_| has_opened_session);
    let session_token = opened.or(request.session_token());
    if !has_moved_money && session_token.is_none() {
        return Ok(answer.clone());
    }
    let remember = tx.run(|tx| async move {
        let callback = inbound.callback.id;
        if let Some(token) = session_token {
            let relayed = has_moved_money.then(|| (operation, entry.key.clone()));
            function_results::expect_for_session(&tx, function, token, callback, relayed).await?;
        }
        if !has_moved_money {
            return Ok(());
        }
        if answer.status == 202 {
            actions::expect(&tx, function, answer, &Waiter::Callback(callback, entry.key.clone())).await?;
        }
        entry.keep(&tx, answer).await?;
        purpose.keep(&tx)?;
        tx.overwrite(&Relayed { key: entry.key.clone(), answer: answer.clone(), follows: entry.follows.clone() })
    });
    if !matches!(timeout_at(inbound.arrived + GIVE_UP_AT, remember).await, Ok(Ok(()))) {
        if opened.is_some() || (has_moved_money && answer.status == 202) {
            return Err(Error::busy("a pending payment was not stored, so its result could not be passed on"));
        }
        // Money has moved, so Commerce Layer hears of it even if we could not write it down.
        if has_moved_money {
            tracing::error!("a payment function's answer was relayed but not stored");
        }
    }
    Ok(answer.clone())
}

/// `None` if the request is to reach the function.
async fn answer_from_before(tx: &Tx, entry: &Entry) -> Result<Option<Answer>> {
    let relayed = tx.follow::<Relayed>(entry.operation.moves_money().then(|| entry.key.clone())).await?;
    let Some(Relayed { answer, follows, .. }) = relayed else { return Ok(None) };
    if entry.operation != Operation::Authorize {
        let follows_another = follows.is_some() && entry.follows.is_some() && follows != entry.follows;
        return Ok(Some(answer).filter(|_| !follows_another));
    }
    Ok(match entry.hold(tx, &answer).await? {
        Hold::Standing => Some(answer),
        Hold::Ended => None,
        Hold::Unsettled(reason) => Some(Answer::failure(402, "declined", reason)),
    })
}

fn unavailable(message: &str) -> Answer {
    Answer::failure(502, "gateway_unavailable", message)
}
