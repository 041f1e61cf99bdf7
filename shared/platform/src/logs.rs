//! JSON logs. A line carries every span that it is in, so a request's id is on all of its lines.

use std::io::Write;

use tillgate_model::{Error, Result};
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::{
    Layer,
    filter::Targets,
    layer::{Context, SubscriberExt},
    util::SubscriberInitExt,
};

use crate::metrics::{self, Metric};

pub type Output = fn() -> Box<dyn Write>;

/// Sends logs, and the metrics of the stack that has this name, to `output`.
pub fn start(stack: String, output: Output) -> Result<()> {
    metrics::start(stack, output);
    let lines = tracing_subscriber::fmt::layer().json().flatten_event(true).with_current_span(false);
    // The runtime's span has Lambda's own request id. Other libraries are not trusted to keep secrets out.
    let wanted = Targets::new().with_targets([("tillgate", Level::INFO), ("lambda_runtime", Level::INFO)]);
    let logs = tracing_subscriber::registry().with(lines.with_writer(output)).with(CountErrors);
    logs.with(wanted.with_default(Level::ERROR)).try_init().map_err(Error::internal)
}

/// Logs a 5xx. Only a fault of ours is an error, as every error raises the operator's alarm.
pub fn failure(error: &Error) {
    if error.is_our_fault() {
        tracing::error!(%error);
    } else if error.code.status() >= 500 {
        tracing::warn!(%error);
    }
}

struct CountErrors;

impl<S: Subscriber> Layer<S> for CountErrors {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        if *event.metadata().level() == Level::ERROR {
            metrics::count(Metric::Errors, 1);
        }
    }
}

#[cfg(test)]
mod tests {
    use tillgate_model::{Code, Error};

    #[test]
    fn a_wait_that_is_part_of_normal_use_is_no_fault_of_ours() {
        assert!(Error::internal("a bug").is_our_fault() && Error::busy("throttled").is_our_fault());
        assert!(!Code::Busy.because("The file is being prepared.").retry_after(5).is_our_fault());
        assert!(!Code::GatewayUnavailable.because("The provider did not answer.").is_our_fault());
    }
}
