//! Commits a transaction, and repeats work that lost a race.

use std::{collections::BTreeMap, time::Duration};

use aws_sdk_dynamodb::error::BuildError;
use aws_sdk_dynamodb::operation::transact_write_items::TransactWriteItemsError;
use aws_sdk_dynamodb::types::{ConditionCheck, Delete, Put, TransactWriteItem, Update};
use futures::future::join_all;
use tillgate_model::{Code, Error, Result, tenancy::Owner};
use tokio::time::Instant;

use super::{
    item::{Item, Key},
    patch::{Condition, Expressions},
    request::RequestState,
    table::Table,
    tx::{Action, Tx, Write},
};
use crate::{aws::fault, boxed};

/// DynamoDB's limit on one transaction.
pub const MAX_ACTIONS: usize = 100;
const MAX_RETRIES: u32 = 24;
/// How often a commit is sent to other shards before the work is done again.
const MAX_DETOURS: usize = 3;
const RETRY_FOR: Duration = Duration::from_secs(10);
const FIRST_PAUSE: Duration = Duration::from_millis(8);
const LONGEST_PAUSE: Duration = Duration::from_millis(400);
const LONGEST_CROWDED_PAUSE: Duration = Duration::from_secs(3);

#[derive(Debug, PartialEq, Eq)]
#[must_use]
pub enum Commit {
    Done,
    /// Nothing was written, because something changed or was being changed.
    Conflict,
    /// The same, but only on shards. The next try picks others, and so need not wait for long.
    ShardTaken,
    /// Nothing was written, because a lease has passed to someone else.
    LeaseLost,
}

/// Jittered pauses between tries, until they run out as a 503.
#[derive(Default)]
pub struct Retries {
    made: u32,
    since: Option<Instant>,
}

impl Retries {
    pub async fn wait(&mut self) -> Result<()> {
        self.wait_after(Duration::ZERO).await
    }

    /// Slow transactions keep colliding if their pauses are short, so a slow try allows a longer pause.
    async fn wait_after(&mut self, lost_try: Duration) -> Result<()> {
        if self.made == MAX_RETRIES || self.since.get_or_insert_with(Instant::now).elapsed() > RETRY_FOR {
            return Err(Error::busy(format!("still in conflict after {} retries", self.made)));
        }
        let crowded = LONGEST_CROWDED_PAUSE.min(lost_try * 2 * self.made);
        let ceiling = LONGEST_PAUSE.min(FIRST_PAUSE * (1 << self.made)).max(crowded);
        self.made += 1;
        tokio::time::sleep(ceiling.mul_f64(rand::random())).await;
        Ok(())
    }
}

impl<O: Owner> Tx<O> {
    /// Does `work` and commits it, again from fresh reads after each conflict.
    pub async fn run<T, F: Future<Output = Result<T>>>(&self, work: impl Fn(Self) -> F) -> Result<T> {
        self.run_leased(work).await?.ok_or_else(|| Error::busy("a lease was lost"))
    }

    /// Like `run`, for work under a lease. Returns `None` if the lease was lost.
    pub async fn run_leased<T, F: Future<Output = Result<T>>>(&self, work: impl Fn(Self) -> F) -> Result<Option<T>> {
        let (mut tx, mut retries) = (self.clone(), Retries::default());
        loop {
            let began = Instant::now();
            let ended = match work(tx.clone()).await {
                _ if tx.is_outdated() => Ok(None),
                Ok(value) => tx.commit().await.map(|commit| Some((value, commit))),
                Err(error) => Err(error),
            };
            let afterwards = std::mem::take(&mut tx.state().afterwards);
            join_all(afterwards).await;
            match ended? {
                Some((value, Commit::Done)) => return Ok(Some(value)),
                Some((_, Commit::LeaseLost)) => return Ok(None),
                Some((_, Commit::Conflict)) => retries.wait_after(began.elapsed()).await?,
                Some((_, Commit::ShardTaken)) | None => retries.wait().await?,
            }
            tx = self.restart();
        }
    }

    /// Reads are not a snapshot, so a refusal may be based on half of a concurrent commit, and no write condition
    /// would catch that. This reads the records again, and has the work repeated if any has changed.
    pub async fn confirm_reads(&self) -> Result<()> {
        let revisions = |items: Vec<&Item>| {
            BTreeMap::from_iter(items.iter().filter_map(|item| Some((item.key(), item.text("rev")?.to_owned()))))
        };
        let read = revisions(self.state().read.values().collect());
        let now = self.app().table.get_many(&Vec::from_iter(read.keys().cloned())).await?;
        self.state().is_outdated |= revisions(now.iter().collect()) != read;
        Ok(())
    }

    pub async fn commit(&self) -> Result<Commit> {
        if self.state().is_outdated {
            return Ok(Commit::Conflict);
        }
        let (writes, wakes) = {
            let mut state = self.state();
            (std::mem::take(&mut state.writes), std::mem::take(&mut state.wakes))
        };
        if writes.is_empty() {
            return Ok(Commit::Done);
        }
        self.before_effect().await?;
        check_size(writes.len())?;

        let outcome = transact(&self.app().table, self.request(), writes).await?;
        if outcome == Commit::Done {
            self.app().queues.wake(wakes.into_values().collect(), self.now()).await;
        }
        Ok(outcome)
    }
}

#[boxed]
async fn transact(table: &Table, request: &RequestState, mut writes: BTreeMap<Key, Write>) -> Result<Commit> {
    let mut is_only_shards = false;
    for _ in 0..=MAX_DETOURS {
        let Some(reasons) = send(table, &writes).await? else { return Ok(Commit::Done) };
        let (mut held, mut is_refused) = (Vec::new(), false);
        is_only_shards = writes.values().zip(&reasons).all(|(write, reason)| write.is_shard || reason == "None");
        for ((key, write), reason) in writes.iter().zip(&reasons) {
            match reason.as_str() {
                "ConditionalCheckFailed" if write.is_lease => return Ok(Commit::LeaseLost),
                "None" => {}
                "TransactionConflict" | "ThrottlingError" => {
                    request.note_setback(key, true);
                    held.push(key.clone());
                }
                _ => {
                    request.note_setback(key, false);
                    is_refused = true;
                }
            }
        }
        if is_refused || held.is_empty() || !held.iter().all(|key| divert(&mut writes, key)) {
            break;
        }
    }
    Ok(if is_only_shards { Commit::ShardTaken } else { Commit::Conflict })
}

/// Moves a write to one of its alternatives, if it has one.
fn divert(writes: &mut BTreeMap<Key, Write>, key: &Key) -> bool {
    let Some(mut write) = writes.remove(key) else { return false };
    write.alternatives.retain(|other| !writes.contains_key(other));
    if write.alternatives.is_empty() {
        return false;
    }
    let other = write.alternatives.swap_remove(rand::random_range(0..write.alternatives.len()));
    writes.insert(other, write);
    true
}

/// If the transaction is cancelled, returns DynamoDB's reason for each write.
async fn send(table: &Table, writes: &BTreeMap<Key, Write>) -> Result<Option<Vec<String>>> {
    let actions: Result<Vec<_>, _> = writes.iter().map(|(key, write)| action(&table.name, key, write)).collect();
    // The SDK sets a request token, so its own retries apply the transaction once.
    let transaction = table.client.transact_write_items().set_transact_items(Some(actions.map_err(Error::internal)?));
    let Err(error) = transaction.send().await else { return Ok(None) };
    let Some(TransactWriteItemsError::TransactionCanceledException(cancelled)) = error.as_service_error() else {
        return Err(fault(error));
    };
    let reasons = cancelled.cancellation_reasons().iter().map(|reason| reason.code().unwrap_or("None").to_owned());
    let reasons = Vec::from_iter(reasons);
    if reasons.iter().any(|reason| reason == "ValidationError") {
        return Err(Error::internal(cancelled));
    }
    Ok(Some(reasons))
}

fn check_size(actions: usize) -> Result<()> {
    if actions > MAX_ACTIONS {
        let message = format!(
            "One request may change at most {MAX_ACTIONS} stored items, and this one needs {actions}. Split it."
        );
        return Err(Code::TooLarge.because(message));
    }
    Ok(())
}

fn action(table: &str, key: &Key, write: &Write) -> Result<TransactWriteItem, BuildError> {
    let mut expressions = Expressions::default();
    let (update, own_condition) = match &write.action {
        Some(Action::Patch(patch)) => (Some(expressions.update(patch)), patch.full_condition()),
        _ => (None, None),
    };
    let condition = write.guard.clone().into_iter().chain(own_condition).reduce(Condition::and);
    let condition = condition.map(|condition| expressions.condition(&condition));

    // The SDK's four builders have these setters in common, but no trait for them.
    macro_rules! build {
        ($builder:expr) => {
            $builder
                .table_name(table)
                .set_condition_expression(condition)
                .set_expression_attribute_names(expressions.names())
                .set_expression_attribute_values(expressions.values())
                .build()?
        };
    }
    let (action, key) = (TransactWriteItem::builder(), Some(key.attributes()));
    let action = match &write.action {
        Some(Action::Put(item)) => action.put(build!(Put::builder().set_item(Some(item.clone().into_attributes())))),
        Some(Action::Patch(_)) => action.update(build!(Update::builder().set_key(key).set_update_expression(update))),
        Some(Action::Delete) => action.delete(build!(Delete::builder().set_key(key))),
        None => action.condition_check(build!(ConditionCheck::builder().set_key(key))),
    };
    Ok(action.build())
}
