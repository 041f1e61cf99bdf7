//! The checks that need no worker. A fault is a finding and never an error, so that one does not hide the others.

use std::time::Duration as Wait;

use futures::join;
use tillgate_model::tenancy::Global;
use tillgate_model::time::{Duration, mins};
use tillgate_model::{Error, Result, id};
use tillgate_platform::{
    App, boxed,
    file_store::{Area, ObjectKey},
    jobs::{Heartbeat, OVERDUE_AFTER, Queue},
    master_key::{KeyRing, MIN_KEY_CHARS, canary},
};
use tokio::time::timeout;

use super::{Check, Finding};

/// Leaves time to answer within the HTTP API's limit.
const TIMEOUT: Wait = Wait::from_secs(20);
/// Two sweeps have been missed.
const SWEEP_STOPPED_AFTER: Duration = mins(3);
const UNREACHABLE: &str = "If it persists, deploy again, and look for drift in the stack's resources and roles.";
const START_SWEEP: &str = "A new stack sweeps within a minute. Otherwise set PauseJobs to false, see that the schedule \
    is enabled, and read the jobs log.";

#[boxed]
pub async fn examine(app: &App) -> Vec<Finding> {
    let (table, backups, key, webhooks, jobs, sweep, overdue, files) = join!(
        run("table", |check| table(app, check)),
        run("backups", |check| backups(app, check)),
        run("master key", |check| master_key(app, check)),
        run("webhooks queue", |check| queue(app, check, Queue::Webhooks)),
        run("jobs queue", |check| queue(app, check, Queue::Jobs)),
        run("sweep", |check| sweep(app, check)),
        run("overdue jobs", |check| overdue_jobs(app, check)),
        run("file store", |check| file_store(app, check)),
    );
    vec![table, backups, key, webhooks, jobs, sweep, overdue, files]
}

async fn run<F: Future<Output = Result<Finding>>>(name: &'static str, work: impl FnOnce(Check) -> F) -> Finding {
    let outcome = timeout(TIMEOUT, work(Check(name))).await.unwrap_or_else(|_| Err(Error::busy("no answer in time")));
    outcome.unwrap_or_else(|error| Check(name).fail(error, UNREACHABLE))
}

async fn table(app: &App, check: Check) -> Result<Finding> {
    let name = app.table.name();
    Ok(if app.table.expires_items().await? {
        check.pass(format!("{name} has TTL on"))
    } else {
        let advice = format!(
            "Run: aws dynamodb update-time-to-live --table-name {name} \
             --time-to-live-specification Enabled=true,AttributeName=ttl"
        );
        check.fail(format!("{name} has TTL off, so expired items pile up"), &advice)
    })
}

async fn backups(app: &App, check: Check) -> Result<Finding> {
    Ok(match app.table.has_backups().await? {
        None => check.skip("the emulator has none"),
        Some(true) => check.pass("point-in-time recovery is on"),
        Some(false) => {
            let advice = format!(
                "Run: aws dynamodb update-continuous-backups --table-name {} \
                 --point-in-time-recovery-specification PointInTimeRecoveryEnabled=true",
                app.table.name()
            );
            check.fail("point-in-time recovery is off", &advice)
        }
    })
}

async fn master_key(app: &App, check: Check) -> Result<Finding> {
    let ring = KeyRing::of(app).await?;
    let keys = match ring.other_fingerprints().join(", ").as_str() {
        "" => format!("{} seals", ring.fingerprint()),
        others => format!("{} seals; also in the ring: {others}", ring.fingerprint()),
    };
    Ok(match canary::opens(app).await? {
        Some(false) => check.fail(
            format!("no key opens the table's secrets ({keys})"),
            "Add the key that the table was written under to the master key's secret, on a line of its own.",
        ),
        _ if ring.has_short_key() => check.fail(
            format!("a key has fewer than {MIN_KEY_CHARS} characters ({keys})"),
            "Rotate the master key, and retire the short one.",
        ),
        None => check.warn(format!("the first sweep has not yet sealed a value to try ({keys})"), START_SWEEP),
        Some(true) => check.pass(keys),
    })
}

async fn queue(app: &App, check: Check, queue: Queue) -> Result<Finding> {
    let (waiting, dead) = app.queues.backlog(queue).await?;
    Ok(match dead {
        None => check.fail("it has no dead-letter queue", UNREACHABLE),
        Some(0) => check.pass(format!("{waiting} waiting, and no dead letters")),
        Some(dead) => check.fail(
            format!("{waiting} waiting, and {dead} in the dead-letter queue"),
            &format!("Find \"job failed\" in the {queue} log, mend the cause, and redrive the dead-letter queue."),
        ),
    })
}

async fn sweep(app: &App, check: Check) -> Result<Finding> {
    let Some(heartbeat) = Heartbeat::latest(app).await? else { return Ok(check.fail("it has never run", START_SWEEP)) };
    let age = app.now().duration_since(heartbeat.at);
    let detail = format!("it last ran {} s ago", age.as_secs());
    Ok(if age < SWEEP_STOPPED_AFTER { check.pass(detail) } else { check.fail(detail, START_SWEEP) })
}

async fn overdue_jobs(app: &App, check: Check) -> Result<Finding> {
    Ok(match Heartbeat::latest(app).await?.map(|heartbeat| heartbeat.overdue) {
        None => check.skip("only the sweep counts them"),
        Some(0) => check.pass("none at the last sweep"),
        Some(overdue) => check.fail(
            format!("{overdue} had waited over {} minutes at the last sweep", OVERDUE_AFTER.as_mins()),
            "See that the queues' triggers are enabled, and that Lambda is not throttling their functions.",
        ),
    })
}

async fn file_store(app: &App, check: Check) -> Result<Finding> {
    let content = id::token();
    // In the area that S3 empties by itself, in case this is cut short.
    let key = ObjectKey::new(Area::ImportExport, &Global, format!("doctor-{content}"));
    app.files.put(&key, content.clone().into_bytes()).await?;
    let read = app.files.get(&key, content.len() as u64).await?;
    app.files.delete(&key).await?;
    Ok(if read.as_deref() == Some(content.as_bytes()) {
        check.pass("a file was written, read and deleted")
    } else {
        check.fail("a file did not come back as it was written", UNREACHABLE)
    })
}
