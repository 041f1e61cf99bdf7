//! Tells a seller, by an event and a mail, that their backend or function keeps failing.

use tillgate_model::{Result, events::EventType};
use tillgate_platform::circuit::{Alert, Circuit, Recovery, TOLERATED, state};
use tillgate_platform::{Tx, boxed};
use tillgate_wire::native::{self, CircuitState};

use crate::events::{self, Payload, mail};

/// What a circuit protects, as its notices describe it.
pub struct Guarded<'a> {
    /// Such as `backend` or `external_resource`.
    pub resource: &'a str,
    pub id: String,
    /// Without its query, which may hold a secret.
    pub url: &'a str,
    /// Where `_reset_circuit` is sent, after `/v1`.
    pub path: String,
    pub recovery: Recovery,
}

/// Counts a failure at once, whatever becomes of `tx`, and tells the seller when the count calls for it.
pub async fn count_failure(tx: &Tx, circuit: &Circuit, guarded: &Guarded<'_>, problem: &str) -> Result<()> {
    // An alert that a crash prevents here is still due at the next failure.
    give_due(tx, &circuit.failed(tx).await?, guarded, problem).await
}

/// Gives the alerts that a crash prevented, for an open circuit that will see no further failure.
pub async fn catch_up(tx: &Tx, circuit: &Circuit, guarded: &Guarded<'_>) -> Result<()> {
    give_due(tx, circuit, guarded, "see the call log.").await
}

#[boxed]
async fn give_due(tx: &Tx, circuit: &Circuit, guarded: &Guarded<'_>, problem: &str) -> Result<()> {
    if !circuit.has_due_alerts() {
        return Ok(());
    }
    let give_all = |tx: Tx| async move {
        circuit.take_alerts(&tx).await?.into_iter().try_for_each(|alert| give(&tx, alert, guarded, problem))
    };
    tx.stage(give_all).await
}

fn give(tx: &Tx, alert: Alert, guarded: &Guarded<'_>, problem: &str) -> Result<()> {
    let (name, count) = (guarded.resource.replace('_', " "), alert.failures());
    let (kind, subject) = match alert {
        Alert::Warning => (EventType::CircuitWarning, format!("Your {name} has failed {count} times in a row")),
        Alert::Opened => (EventType::CircuitOpened, format!("Calls to your {name} have stopped")),
    };
    events::emit(tx, kind, Payload::keyed("circuit", &notice(guarded, kind, problem))?)?;
    mail::tell_seller(tx, &subject, letter(tx, guarded, count, problem))
}

/// The `circuit` of a `circuit.*` event.
pub fn notice(guarded: &Guarded<'_>, kind: EventType, problem: &str) -> native::Circuit {
    let count = if kind == EventType::CircuitOpened { Alert::Opened } else { Alert::Warning }.failures();
    native::Circuit {
        state: CircuitState::new(state(count), count),
        resource: guarded.resource.into(),
        uniqid: guarded.id.clone(),
        url: guarded.url.into(),
        last_error: problem.into(),
    }
}

fn letter(tx: &Tx, guarded: &Guarded<'_>, count: i64, problem: &str) -> String {
    let Guarded { url, path, recovery, .. } = guarded;
    let begins = format!("The last {count} calls to {url} have failed. The latest: {problem}");
    if count <= TOLERATED {
        return format!(
            "{begins}\n\nAfter more than {TOLERATED} failures in a row the circuit opens, and calls stop.\n"
        );
    }
    let outlook = match recovery {
        Recovery::TrialCalls => "One call a minute is let through, and the first that succeeds closes it.",
        Recovery::ResetOnly => "It stays open until you reset it.",
    };
    let prefix = tx.owner().environment.path_prefix();
    format!(
        "{begins}\n\nThe circuit is now open. {outlook} To close it at once:\n\n\
         PATCH {prefix}/v1{path} {{\"_reset_circuit\": true}}\n"
    )
}
