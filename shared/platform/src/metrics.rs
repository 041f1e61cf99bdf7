//! Counts for CloudWatch, as log lines in its embedded metric format. Their one dimension is the stack's name.

use std::sync::OnceLock;

use serde_json::json;
use tillgate_model::time::Timestamp;

use crate::logs::Output;

/// The dashboard and the alarms in `template.yaml` use these names.
#[derive(Clone, Copy, strum::IntoStaticStr)]
pub enum Metric {
    Errors,
    /// Every sweep reports it, so its absence shows that the sweep has stopped.
    OverdueJobs,
    OpenCircuitCalls,
    WebhooksDelivered,
    WebhooksFailed,
}

static DESTINATION: OnceLock<(String, Output)> = OnceLock::new();

pub(crate) fn start(stack: String, output: Output) {
    DESTINATION.get_or_init(|| (stack, output));
}

/// Does nothing unless JSON logs have been started.
pub fn count(metric: Metric, value: usize) {
    let Some((stack, output)) = DESTINATION.get() else { return };
    let name: &'static str = metric.into();
    let directive =
        json!({ "Namespace": "Tillgate", "Dimensions": [["Stack"]], "Metrics": [{ "Name": name, "Unit": "Count" }] });
    let metadata = json!({ "Timestamp": Timestamp::now().as_millisecond(), "CloudWatchMetrics": [directive] });
    let line = json!({ "_aws": metadata, "Stack": stack, name: value });
    // In one write, so that no other line gets into it. There is nowhere to report a failure.
    let _ = output().write_all(format!("{line}\n").as_bytes());
}
