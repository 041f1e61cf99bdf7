//! The `jobs` function: the sweep each minute, and the consumer of all due work other than webhooks.

// The futures of nested use cases are deeper than the default allows.
#![recursion_limit = "256"]

mod documents;
mod handlers;
mod ses;

pub use handlers::handlers;
use serde_json::{Value, json};
pub use ses::Ses;
use tillgate_model::Result;
use tillgate_platform::App;
use tillgate_platform::jobs::{self, Handlers};
use tillgate_platform::master_key::canary;
use tillgate_shared::money::gateways::polls;
use tillgate_shared::sales::orders::upgrade;

/// An event that is no batch of messages comes from the schedule.
pub async fn handle(app: &App, handlers: &Handlers, event: Value) -> Result<Value> {
    if event.get("Records").is_some() {
        return Ok(json!(jobs::consume(app, serde_json::from_value(event)?, handlers).await));
    }
    let woken = sweep(app).await?;
    canary::plant(app).await?;
    Ok(json!({ "woken": woken }))
}

/// Returns how many jobs it woke.
pub async fn sweep(app: &App) -> Result<usize> {
    let woken = jobs::sweep(app).await?;
    polls::start_missing(app).await;
    upgrade::start_missing(app).await;
    Ok(woken)
}
