//! The job that makes the deliveries of one transaction's events.
//!
//! Deliveries take their [tickets](super::ordering) here, so the fan-outs of one order or subscription must run in the
//! order of their commits. Each names those that it follows, and first does any of them that is still to do.

use std::collections::{BTreeMap, BTreeSet};

use futures::{future::try_join_all, try_join};
use serde::{Deserialize, Serialize};
use tillgate_model::events::{Endpoint, Event, EventType, Subject};
use tillgate_model::id::{EndpointId, EventId};
use tillgate_model::{Error, Result};
use tillgate_platform::jobs::{Job, Queue, RunningJob};
use tillgate_platform::store::MAX_ACTIONS;
use tillgate_platform::{Tx, boxed};

use super::{delivery, endpoints};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct FanOut {
    pub transaction: String,
    events: Vec<(EventId, EventType)>,
    /// The listeners and endpoints that are not yet served, each with the positions of its events.
    #[serde(default, rename = "listeners")]
    targets: BTreeMap<EndpointId, Vec<usize>>,
    /// Whether the shop's endpoints have been added to the targets.
    #[serde(default, rename = "endpoints_served")]
    has_endpoints: bool,
    /// The subject and the sequence of each event that has them.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    subjects: BTreeMap<EventId, (Subject, u64)>,
    /// The transactions that emitted the previous events of those subjects.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    follows: BTreeSet<String>,
}

impl FanOut {
    /// The one that this transaction has scheduled, or an empty one.
    pub fn of(tx: &Tx) -> Self {
        let scheduled = tx.scheduled(&job_name(tx.id()));
        scheduled.unwrap_or_else(|| Self { transaction: tx.id().into(), ..Self::default() })
    }

    pub fn add(&mut self, event: &Event, follows: Option<String>) {
        event.listeners.iter().for_each(|id| self.targets.entry(*id).or_default().push(self.events.len()));
        self.events.push((event.id, event.kind));
        self.subjects.extend(event.subject.zip(event.sequence).map(|place| (event.id, place)));
        self.follows.extend(follows);
    }

    /// The sequence of its last event about `subject`.
    pub fn latest(&self, subject: Subject) -> Option<u64> {
        self.subjects.values().filter(|(about, _)| *about == subject).map(|(_, sequence)| *sequence).max()
    }

    async fn step(&self, tx: Tx) -> Result<()> {
        let (endpoints, ()) = try_join!(self.endpoints_to_add(&tx), self.catch_up(&tx))?;
        self.serve(&tx, &endpoints).await
    }

    async fn endpoints_to_add(&self, tx: &Tx) -> Result<Vec<Endpoint>> {
        if self.has_endpoints { Ok(Vec::new()) } else { endpoints::all(tx).await }
    }

    /// The transactions in `follows` whose fan-outs have not finished.
    async fn unfinished_before(&self, tx: &Tx) -> Result<Vec<String>> {
        let found = self.follows.iter().map(async |transaction| {
            let job = tx.stored_job::<Self>(&job_name(transaction)).await?;
            Ok::<_, Error>(job.map(|_| transaction.clone()))
        });
        Ok(try_join_all(found).await?.into_iter().flatten().collect())
    }

    /// Does the earlier fan-outs in place of waiting for them, as their messages may be lost or their workers dead.
    async fn catch_up(&self, tx: &Tx) -> Result<()> {
        let mut to_do = self.unfinished_before(tx).await?;
        while let Some(transaction) = to_do.pop() {
            to_do.extend(tx.stage(|tx| take_over(tx, &transaction)).await?);
        }
        Ok(())
    }

    /// Serves as many targets as one transaction holds. An endpoint gets those of the events that it wants and that
    /// are not older than it.
    #[boxed]
    async fn serve(&self, tx: &Tx, endpoints: &[Endpoint]) -> Result<()> {
        let mut rest = Self { has_endpoints: true, follows: BTreeSet::new(), ..self.clone() };
        for endpoint in endpoints {
            let is_wanted = |(id, kind): (EventId, EventType)| endpoint.wants(kind) && endpoint.created_at <= id.time();
            let positions = Vec::from_iter((0..self.events.len()).filter(|at| is_wanted(self.events[*at])));
            rest.targets.extend((!positions.is_empty()).then_some((endpoint.id, positions)));
        }
        // A target takes an action for its delivery, one for the job and one for each queue. This job takes the last.
        let at_once = (MAX_ACTIONS - 1) / (2 + self.subjects_of(&self.events).len());
        let served = Vec::from_iter(std::iter::from_fn(|| rest.targets.pop_last()).take(at_once));
        let starts = served.iter().map(async |(target, positions)| {
            let events = Vec::from_iter(positions.iter().filter_map(|at| self.events.get(*at).copied()));
            delivery::start(tx, *target, &events, &self.subjects_of(&events)).await
        });
        try_join_all(starts).await?;
        if rest.targets.is_empty() { Ok(()) } else { tx.schedule_now(rest) }
    }

    fn subjects_of(&self, events: &[(EventId, EventType)]) -> Vec<Subject> {
        let subjects = events.iter().filter_map(|(id, _)| self.subjects.get(id)).map(|(subject, _)| *subject);
        Vec::from_iter(BTreeSet::from_iter(subjects))
    }
}

/// Takes one step of another transaction's fan-out. Returns those to look at next, the earliest last.
#[boxed]
async fn take_over(tx: Tx, transaction: &str) -> Result<Vec<String>> {
    let name = job_name(transaction);
    let Some(fan_out) = tx.stored_job::<FanOut>(&name).await? else { return Ok(Vec::new()) };
    let earlier = fan_out.unfinished_before(&tx).await?;
    if earlier.is_empty() {
        tx.take_over(&name).await?;
        fan_out.serve(&tx, &fan_out.endpoints_to_add(&tx).await?).await?;
    }
    Ok([vec![transaction.to_owned()], earlier].concat())
}

impl Job for FanOut {
    const KIND: &str = "fan_out";
    type Context = ();

    fn queue(&self) -> Queue {
        Queue::Webhooks
    }

    fn name(&self) -> String {
        job_name(&self.transaction)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        job.finish(|tx| self.step(tx)).await
    }
}

fn job_name(transaction: &str) -> String {
    format!("fan-out/{transaction}")
}
