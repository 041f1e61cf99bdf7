//! Polls each connection's provider for disputes, in case a notice was lost.

use futures::future::{BoxFuture, try_join_all};
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    money::{Collector, Holder, Provider},
    record::{Layout, Record},
    tenancy::{Environment, Global},
    time::{Duration, Timestamp, hours},
};
use tillgate_platform::jobs::{Job, RunningJob};
use tillgate_platform::{App, Tx};

use super::connections;
use crate::accounts::backfill::{self, Backfill};

pub const EVERY: Duration = hours(1);

/// One connection's job. Its times are those of the real clock, as the provider compares them with its own.
#[derive(Clone, Serialize, Deserialize)]
pub struct Poll {
    pub provider: Provider,
    pub collector: Collector,
    pub environment: Environment,
    /// When the last round that read the whole list began.
    pub since: Option<Timestamp>,
    /// Set while a list is being read page by page.
    pub round: Option<Round>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Round {
    pub began: Timestamp,
    pub page: String,
}

/// Has all of a connection's disputes read at `due`, and the changes to them from then on.
pub(super) fn start(tx: &Tx<Holder>, provider: Provider, due: Timestamp) -> Result<()> {
    if !provider.has_disputes() {
        return Ok(());
    }
    let (jobs, collector) = match tx.owner() {
        Holder::Shop(channel) => (tx.of(channel), Collector::Seller),
        Holder::Operator(_) => (tx.of(Global).stack_jobs(), Collector::Operator),
    };
    jobs.schedule(Poll { provider, collector, environment: tx.owner().environment(), since: None, round: None }, due)
}

impl Job for Poll {
    const KIND: &str = "gateways/poll_disputes";
    const CALLS_OTHERS: bool = true;
    /// Supplied by `sales`, which knows the charges that are disputed.
    type Context = for<'a> fn(&'a RunningJob, &'a Self) -> BoxFuture<'a, Result<()>>;

    fn name(&self) -> String {
        format!("gateways/poll-disputes/{}/{}", self.provider, self.environment)
    }

    async fn run(&self, job: &RunningJob, read_page: &Self::Context) -> Result<()> {
        read_page(job, self).await
    }
}

/// Progress of adding polls to the connections that version 0.1.0 stored without one.
#[derive(Default, Serialize, Deserialize)]
struct Started(Backfill);

impl Record for Started {
    type Owner = Global;
    type Id = &'static str;
    const KIND: &str = "dispute-poll-backfill";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> &'static str {
        backfill::ID
    }
}

/// Backfills one batch of sellers per sweep, the operator first. The next sweep retries a batch that fails.
pub async fn start_missing(app: &App) {
    if let Err(error) = start_batch(&app.tx(Global)).await {
        tracing::warn!(%error, "older connections were not searched for those that lack a poll");
    }
}

async fn start_batch(tx: &Tx<Global>) -> Result<()> {
    let Started(progress) = tx.get(&backfill::ID).await?.unwrap_or_default();
    let Some((channels, next)) = progress.next_batch(tx).await? else { return Ok(()) };
    if progress.is_at_its_start() {
        try_join_all(Environment::ALL.map(|environment| start_all(tx, Holder::Operator(environment)))).await?;
    }
    for some in channels.chunks(backfill::CHANNELS_AT_ONCE) {
        try_join_all(Vec::from_iter(some.iter().map(|channel| start_all(tx, Holder::Shop(*channel))))).await?;
    }
    let next = &Started(next);
    tx.stage(|tx| async move { tx.overwrite(next) }).await
}

async fn start_all(tx: &Tx<Global>, holder: Holder) -> Result<()> {
    let work = |tx: Tx<Holder>| async move {
        let connections = connections::all(&tx).await?.list;
        connections.iter().try_for_each(|connection| start(&tx, connection.provider, tx.now()))
    };
    tx.of(holder).stage(work).await
}
