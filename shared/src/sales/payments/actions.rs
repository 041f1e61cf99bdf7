//! Notes who waits for the result of an action that a seller's payment function answered with a 202.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    id::{CallbackId, ExternalResourceId, OrderId},
    record::{Layout, Record},
    secrets::sha256_hex,
    tenancy::Channel,
    time::{Duration, Timestamp, days},
};
use tillgate_platform::Tx;
use tillgate_wire::commercelayer::Answer;

use super::charges::Awaited;

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Waiter {
    /// Commerce Layer, through a shield that has stored the 202 under this key.
    Callback(CallbackId, String),
    /// Commerce Layer, for whatever happens in a session. With the keys of its last relayed steps, by `event_type`.
    Session(CallbackId, BTreeMap<String, String>),
    Charge(Awaited),
    Refund(OrderId, String),
}

#[derive(Serialize, Deserialize)]
pub struct Action {
    pub key: String,
    pub waiter: Waiter,
    /// The hash of the last result passed on, to detect repeats.
    pub digest: Option<String>,
    pub until: Timestamp,
}

impl Record for Action {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "payment-action";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.key.clone()
    }

    fn kept_until(&self) -> Option<Timestamp> {
        Some(self.until)
    }
}

pub fn key(function: ExternalResourceId, answer: &Answer, name: &str) -> Option<String> {
    answer.data()[name].as_str().map(|value| key_of(function, name, value))
}

pub fn key_of(function: ExternalResourceId, name: &str, value: &str) -> String {
    format!("{function}/{name}/{}", sha256_hex(value))
}

/// Commerce Layer's first-generation API names an action by its id, and the second by its transaction token.
pub async fn expect(tx: &Tx, function: ExternalResourceId, answer: &Answer, waiter: &Waiter) -> Result<()> {
    for key in ["action_id", "transaction_token"].into_iter().filter_map(|name| key(function, answer, name)) {
        // A function may reuse a name. Keep the digest, so that a repeat of the old result cannot settle the new step.
        let digest = tx.get::<Action>(&key).await?.and_then(|earlier| earlier.digest);
        tx.put(&Action { key, waiter: waiter.clone(), digest, until: tx.now() + AWAITED_FOR })?;
    }
    Ok(())
}

pub const AWAITED_FOR: Duration = days(30);
