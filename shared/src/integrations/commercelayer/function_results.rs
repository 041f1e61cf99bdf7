//! Passes on the results that a seller's payment function posts: to an order's charge or refund, or to Commerce Layer.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error, Result,
    external::Operation,
    id::{CallbackId, ExternalResourceId},
    record::{Layout, Record},
    secrets::sha256_hex,
    tenancy::Channel,
};
use tillgate_platform::Tx;
use tillgate_wire::commercelayer::Answer;

use super::results::post_later;
use crate::sales::payments::actions::{AWAITED_FOR, Action, Waiter, key, key_of};
use crate::sales::payments::{charges, refunds};

/// A success that a shield has relayed, kept so that a repeat does not reach the function.
#[derive(Serialize, Deserialize)]
pub struct Relayed {
    pub key: String,
    pub answer: Answer,
    /// The hash of the token of the transaction that the request followed.
    pub follows: Option<String>,
}

impl Record for Relayed {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "relayed-payment";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.key.clone()
    }
}

/// A shopper may pay at the gateway and never come back, so a session's result can come with no 202 before it.
pub async fn expect_for_session(
    tx: &Tx,
    function: ExternalResourceId,
    token: &str,
    callback: CallbackId,
    relayed: Option<(Operation, String)>,
) -> Result<()> {
    let key = key_of(function, "session_token", token);
    let (mut steps, digest) = match tx.get::<Action>(&key).await? {
        Some(Action { waiter: Waiter::Session(_, steps), digest, .. }) => (steps, digest),
        _ => Default::default(),
    };
    steps.extend(relayed.and_then(|(operation, key)| Some((operation.event_type()?.to_owned(), key))));
    tx.put(&Action { key, waiter: Waiter::Session(callback, steps), digest, until: tx.now() + AWAITED_FOR })
}

/// Whether the action succeeded, or `None` if the result only reports progress.
fn verdict(result: &Answer) -> Result<Option<bool>> {
    let unclear = || Error::invalid("body", "must have success, or a status that Commerce Layer defines");
    match result.body["status"].as_str() {
        Some("pending" | "requires_action" | "processing") => Ok(None),
        Some("succeeded") => Ok(Some(true)),
        Some("declined" | "failed" | "canceled" | "expired") => Ok(Some(false)),
        Some(_) => Err(unclear()),
        None => result.says().map(Some).ok_or_else(unclear),
    }
}

/// Passes on a result, once.
pub async fn receive(tx: &Tx, function: ExternalResourceId, result: &Answer) -> Result<()> {
    let verdict = verdict(result)?;
    // A token alone does not say which of its steps is meant.
    let names: &[&str] = match result.body["event_type"] {
        serde_json::Value::String(_) => &["action_id", "transaction_token", "session_token"],
        _ => &["action_id"],
    };
    let keys = Vec::from_iter(names.iter().filter_map(|name| key(function, result, name)));
    let unknown = || Code::NotFound.because("No payment awaits that action. If its 202 was only just sent, try again.");
    let mut action: Action = tx.get_many(&keys).await?.into_iter().next().ok_or_else(unknown)?;
    if action.digest.replace(sha256_hex(result.body.to_string())) == action.digest {
        return Ok(());
    }
    tx.put(&action)?;
    match (action.waiter, verdict) {
        (Waiter::Charge(_) | Waiter::Refund(..), None) => Ok(()),
        (Waiter::Charge(awaited), Some(succeeded)) => charges::resume(tx, &awaited, succeeded, result).await,
        (Waiter::Refund(order, id), Some(succeeded)) => refunds::resume(tx, order, &id, succeeded, result).await,
        (Waiter::Callback(callback, key), _) => {
            conclude(tx, key, verdict, result).await?;
            post_later(tx, callback, &result.body)
        }
        (Waiter::Session(callback, steps), _) => {
            conclude_in_session(tx, &steps, verdict, result).await?;
            post_later(tx, callback, &result.body)
        }
    }
}

/// Replaces or erases the stored 202, so that a repeated request does not wait for a result already sent.
async fn conclude(tx: &Tx, key: String, verdict: Option<bool>, result: &Answer) -> Result<()> {
    match verdict {
        Some(true) => {
            let follows = tx.get::<Relayed>(&key).await?.and_then(|relayed| relayed.follows);
            tx.overwrite(&Relayed { key, answer: Answer::success(result.data().clone()), follows })?;
        }
        Some(false) => tx.erase::<Relayed>(&key),
        None => {}
    }
    Ok(())
}

async fn conclude_in_session(
    tx: &Tx,
    steps: &BTreeMap<String, String>,
    verdict: Option<bool>,
    result: &Answer,
) -> Result<()> {
    let event_type = result.body["event_type"].as_str();
    let key_for = |event_type: Option<&str>| steps.get(event_type?).cloned();
    let relayed = tx.follow::<Relayed>(key_for(event_type)).await?;
    if let Some(pending) = relayed.filter(|relayed| relayed.answer.status == 202) {
        return conclude(tx, pending.key, verdict, result).await;
    }
    // The gateway may end a hold by itself. The stored authorization must then no longer be replayed.
    let hold_has_ended = match verdict {
        Some(false) => event_type == Operation::Authorize.event_type(),
        Some(true) => event_type == Operation::Void.event_type() && key_for(Operation::Capture.event_type()).is_none(),
        None => false,
    };
    if let Some(authorization) = key_for(Operation::Authorize.event_type()).filter(|_| hold_has_ended) {
        tx.erase::<Relayed>(&authorization);
    }
    Ok(())
}
