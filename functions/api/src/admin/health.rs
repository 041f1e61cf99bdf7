//! What `tillgate doctor` and `tillgate reseal` ask for.

use async_graphql::{Context, Enum, ID, Object, SimpleObject};
use axum::extract::{Path, State};
use axum::http::StatusCode;
use tillgate_model::{Error, Result, input::Email, tenancy::Global};
use tillgate_platform::{App, Tx, master_key::reseal};
use tillgate_shared::operations::health::{self, probe};

use super::{tx, types::DateTime};

#[derive(Clone, Copy, PartialEq, Eq, Enum)]
#[graphql(remote = "health::Verdict")]
enum HealthVerdict {
    Pass,
    Warn,
    Fail,
    Skip,
}

#[derive(SimpleObject)]
struct HealthFinding {
    check: String,
    result: HealthVerdict,
    detail: String,
    /// What to do about a warning or a failure.
    advice: Option<String>,
}

fn shown(findings: Vec<health::Finding>) -> Vec<HealthFinding> {
    let show = |health::Finding { check, result, detail, advice }: health::Finding| HealthFinding {
        check,
        result: result.into(),
        detail,
        advice,
    };
    findings.into_iter().map(show).collect()
}

#[derive(SimpleObject)]
struct Health {
    /// Null if links use the address at which each request arrives.
    public_url: Option<String>,
    findings: Vec<HealthFinding>,
}

#[derive(Clone, Copy, PartialEq, Eq, Enum)]
#[graphql(remote = "reseal::Status")]
enum ResealStatus {
    Running,
    Completed,
    /// A worker had another key first in its ring.
    Stopped,
}

#[derive(SimpleObject)]
struct Reseal {
    status: ResealStatus,
    /// The fingerprint of the key that it seals under.
    key: String,
    started_at: DateTime,
    /// Items of the table.
    examined: u64,
    /// Those that held a secret under another key.
    resealed: u64,
}

impl From<reseal::Reseal> for Reseal {
    fn from(walk: reseal::Reseal) -> Self {
        let (status, started_at) = (walk.status.into(), DateTime(walk.started_at));
        Self { status, key: walk.key, started_at, examined: walk.examined, resealed: walk.resealed }
    }
}

#[derive(Default)]
pub struct HealthQuery;

#[Object]
impl HealthQuery {
    /// Checks the table, the master key, the queues, the sweep and the file store.
    #[graphql(complexity = "2000 + child_complexity")]
    async fn health(&self, context: &Context<'_>) -> Result<Health> {
        let app = tx(context)?.app();
        Ok(Health { public_url: app.public_url.clone(), findings: shown(health::examine(app).await) })
    }

    /// What a probe's jobs have found so far. It is kept for an hour.
    async fn probe(&self, context: &Context<'_>, id: ID) -> Result<Option<Vec<HealthFinding>>> {
        Ok(findings(tx(context)?, &id).await?.map(shown))
    }

    /// The latest walk that `startReseal` began.
    async fn reseal(&self, context: &Context<'_>) -> Result<Option<Reseal>> {
        Ok(reseal::latest(tx(context)?).await?.map(Into::into))
    }
}

#[derive(Default)]
pub struct HealthMutation;

#[Object]
impl HealthMutation {
    /// Sends a job through each queue, and a test mail to `mailTo` or else to SES's mailbox simulator.
    async fn start_probe(&self, context: &Context<'_>, mail_to: Option<String>) -> Result<ID> {
        let mail_to = mail_to.map(Email::try_from).transpose().map_err(|problem| Error::invalid("mailTo", problem))?;
        Ok(ID(probe::start(tx(context)?, mail_to)?.to_string()))
    }

    /// Seals every stored secret again under the first master key, in a job that reads the whole table.
    async fn start_reseal(&self, context: &Context<'_>) -> Result<Reseal> {
        reseal::start(tx(context)?).await.map(Into::into)
    }
}

async fn findings(tx: &Tx<Global>, id: &str) -> Result<Option<Vec<health::Finding>>> {
    let Ok(id) = id.parse() else { return Ok(None) };
    probe::findings(tx, id).await
}

/// Lets a client check that a URL leads to this stack without sending the admin token there.
pub async fn knows_probe(State(app): State<App>, Path(id): Path<String>) -> Result<StatusCode> {
    Ok(if findings(&app.tx(Global), &id).await?.is_some() { StatusCode::NO_CONTENT } else { StatusCode::NOT_FOUND })
}
