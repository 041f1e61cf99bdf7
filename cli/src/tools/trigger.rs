//! `tillgate trigger`: a sample event for every listener and endpoint, or for one endpoint with its answer.

use anyhow::{Result, ensure};
use reqwest::Method;
use serde_json::{Value, json};
use tillgate_model::id::EndpointId;

use super::{connection::PartnerTarget, output};

#[derive(clap::Args)]
pub struct Options {
    /// An event's type, such as order.paid
    #[arg(value_name = "TYPE")]
    kind: String,
    /// Send it to this endpoint only, and show the receiver's answer. This works with a live key too
    #[arg(long, value_name = "ID")]
    webhook: Option<EndpointId>,
    #[command(flatten)]
    target: PartnerTarget,
}

pub async fn run(Options { kind, webhook, target }: Options) -> Result<()> {
    let connection = target.connect()?;
    let path = webhook.map_or("/events/samples".into(), |webhook| format!("/webhooks/{webhook}/simulate"));
    let data: Value = connection.send(connection.request(Method::POST, &path).json(&json!({ "type": kind }))).await?;
    let Some(simulation) = data.get("simulation") else {
        return output::show(&data["event"], "id type createdAt", target.target.json);
    };
    output::show(
        simulation,
        "event_id type status response_code duration_ms response_excerpt error",
        target.target.json,
    )?;
    ensure!(simulation["status"] == "succeeded", "the receiver did not accept the event");
    Ok(())
}
