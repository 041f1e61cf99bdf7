//! A transaction: reads that it remembers, and writes that wait for its commit.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use futures::future::{BoxFuture, Shared};
use parking_lot::Mutex;
use tillgate_model::tenancy::{Channel, Owner};
use tillgate_model::time::Timestamp;
use tillgate_model::{Code, Result, id};

use super::{
    item::{Item, Key},
    patch::{Condition, Patch},
    reads::Batch,
    request::RequestState,
};
use crate::{App, jobs::Wake};

const MAX_REMARKS: usize = 20;

/// Whether a request may have effects. Until this is known it may only read.
pub type Verdict = Shared<BoxFuture<'static, bool>>;

/// The request behind a transaction, if there is one.
#[derive(Default)]
pub struct Origin {
    /// Who is acting: `operator`, `seller` (in the console), or the id of a key or a merchant endpoint.
    pub actor: Option<String>,
    /// The scheme and host at which the request arrived.
    pub url: Option<String>,
    pub verdict: Option<Verdict>,
    pub request: RequestState,
}

#[derive(Clone)]
pub enum Action {
    Put(Item),
    Patch(Patch),
    Delete,
}

#[derive(Clone, Default)]
pub(super) struct Write {
    /// None for a bare check of the guard.
    pub action: Option<Action>,
    pub guard: Option<Condition>,
    /// The guard is a lease: if it fails, someone else has taken over and trying again is pointless.
    pub is_lease: bool,
    /// Items that would do as well, if another transaction holds this one.
    pub alternatives: Vec<Key>,
    /// The item is one of many shards, and another try would most likely use another.
    pub is_shard: bool,
}

#[derive(Default)]
pub(super) struct State {
    pub read: HashMap<Key, Item>,
    /// Reads that have been asked for and not yet sent.
    pub open_batch: Option<Arc<Batch>>,
    pub writes: BTreeMap<Key, Write>,
    pub wakes: BTreeMap<Key, Wake>,
    /// Writes that stand when the others are taken back.
    lasting: BTreeMap<Key, Write>,
    remarks: Vec<String>,
    notices: Vec<String>,
    stamp: Option<Timestamp>,
    pub afterwards: Vec<BoxFuture<'static, ()>>,
    /// The commit is to report a conflict, so that the work is done again.
    pub is_outdated: bool,
    is_rehearsal: bool,
}

impl State {
    fn restore_lasting(&mut self) {
        self.writes.extend(self.lasting.clone());
    }
}

fn add_sentence(sentences: &mut Vec<String>, sentence: String) {
    if !sentences.contains(&sentence) && sentences.len() < MAX_REMARKS {
        sentences.push(sentence);
    }
}

struct Inner {
    app: App,
    id: String,
    origin: Arc<Origin>,
    state: Mutex<State>,
}

/// A handle on a transaction through which one owner's items are reached. Clones share the transaction.
#[derive(Clone)]
pub struct Tx<O = Channel> {
    inner: Arc<Inner>,
    owner: O,
}

impl<O: Owner> Tx<O> {
    pub fn begin(app: App, owner: O, origin: Arc<Origin>) -> Self {
        Self { inner: Arc::new(Inner { app, id: id::token(), origin, state: Mutex::default() }), owner }
    }

    /// The same transaction, for another owner's items.
    pub fn of<P: Owner>(&self, owner: P) -> Tx<P> {
        Tx { inner: self.inner.clone(), owner }
    }

    /// A new transaction for the same request.
    pub fn restart(&self) -> Self {
        Self::begin(self.app().clone(), self.owner, self.inner.origin.clone())
    }

    /// A new transaction, for a job that goes on with what `actor` began.
    pub fn on_behalf_of(&self, actor: Option<String>) -> Self {
        let request = RequestState::caused_by(self.request().id.clone());
        Self::begin(self.app().clone(), self.owner, Arc::new(Origin { actor, request, ..Origin::default() }))
    }

    /// A new transaction that is never to be committed, for finding out what work would do.
    pub fn rehearsal(&self) -> Self {
        let rehearsal = self.restart();
        rehearsal.state().is_rehearsal = true;
        rehearsal
    }

    /// In a rehearsal, skip any write that does not wait for the commit, such as `stage`.
    pub fn is_rehearsal(&self) -> bool {
        self.state().is_rehearsal
    }

    pub fn id(&self) -> &str {
        &self.inner.id
    }

    pub fn owner(&self) -> O {
        self.owner
    }

    pub fn app(&self) -> &App {
        &self.inner.app
    }

    pub fn now(&self) -> Timestamp {
        self.app().now()
    }

    /// The time at which this was first asked. With `id`, it names what the transaction writes in several steps.
    pub fn stamp(&self) -> Timestamp {
        let now = self.now();
        *self.state().stamp.get_or_insert(now)
    }

    pub fn actor(&self) -> &str {
        self.inner.origin.actor.as_deref().unwrap_or("system")
    }

    pub fn request(&self) -> &RequestState {
        &self.inner.origin.request
    }

    /// An absolute URL on this stack.
    pub fn url(&self, path: &str) -> String {
        let base = self.app().public_url.as_deref().or(self.inner.origin.url.as_deref());
        format!("{}{path}", base.unwrap_or_default())
    }

    /// Call this before any effect that does not wait for the commit. It fails for a repeated request.
    pub async fn before_effect(&self) -> Result<()> {
        match self.inner.origin.verdict.clone() {
            Some(verdict) if !verdict.clone().await => {
                Err(Code::IdempotencyInProgress.because("The request is a repeat."))
            }
            _ => Ok(()),
        }
    }

    /// Commits `work` now, apart from this transaction: for staging what would not fit in it.
    pub async fn stage<T, F: Future<Output = Result<T>>>(&self, work: impl Fn(Self) -> F) -> Result<T> {
        self.restart().run(work).await
    }

    /// Runs `task` once this try has ended, whether or not it was committed, and before the next.
    pub fn afterwards(&self, what: &'static str, task: impl Future<Output = Result<()>> + Send + 'static) {
        self.state().afterwards.push(Box::pin(async move {
            if let Err(error) = task.await {
                tracing::warn!(%error, "could not {what}");
            }
        }));
    }

    /// Has the work done again from fresh reads, in place of a commit.
    pub fn outdate(&self) {
        self.state().is_outdated = true;
    }

    pub fn is_outdated(&self) -> bool {
        self.state().is_outdated
    }

    pub fn key(&self, kind: &str, id: impl std::fmt::Display) -> Key {
        Key::alone(&self.owner, kind, id)
    }

    /// The item that this transaction is going to put, if any.
    pub fn pending(&self, key: &Key) -> Option<Item> {
        match self.state().writes.get(key)?.action.as_ref()? {
            Action::Put(item) => Some(item.clone()),
            _ => None,
        }
    }

    /// Replaces an earlier write to the same item, but keeps its guard. Patches add up.
    pub fn write(&self, key: Key, action: Action) {
        let mut state = self.state();
        state.wakes.remove(&key);
        state.lasting.remove(&key);
        let write = state.writes.entry(key).or_default();
        write.action = Some(match (write.action.take(), action) {
            (Some(Action::Patch(earlier)), Action::Patch(later)) => Action::Patch(earlier.then(later)),
            (Some(Action::Put(item)), Action::Patch(later)) if write.guard.is_some() => {
                Action::Put(later.applied_to(item))
            }
            (_, action) => action,
        });
        write.alternatives.clear();
    }

    /// Patches the shard `key`, or one of `alternatives` if another transaction holds it at the commit.
    pub(super) fn patch_shard(&self, key: Key, mut alternatives: Vec<Key>, patch: Patch) {
        if let Some(earlier) = self.state().writes.get(&key) {
            alternatives.retain(|other| earlier.alternatives.contains(other));
        }
        self.patch(key.clone(), patch);
        let mut state = self.state();
        let write = state.writes.entry(key).or_default();
        write.alternatives = alternatives;
        write.is_shard = true;
    }

    pub fn patch(&self, key: Key, patch: Patch) {
        self.write(key, Action::Patch(patch));
    }

    /// Commits only if `condition` holds. If it does not, the work is done again from fresh reads.
    pub fn guard(&self, key: Key, condition: Condition) {
        self.state().writes.entry(key).or_default().guard.get_or_insert(condition);
    }

    /// Commits only while the item's `lease` attribute is still `token`.
    pub fn under_lease(&self, key: Key, token: &str) {
        let mut state = self.state();
        let write = state.writes.entry(key).or_default();
        write.guard = Some(Condition::equals("lease", token));
        write.is_lease = true;
    }

    /// Sends the job's message once the commit has succeeded.
    pub fn wake_after_commit(&self, wake: Wake) {
        self.state().wakes.insert(wake.key.clone(), wake);
    }

    /// How many of a transaction's actions are taken.
    pub fn actions(&self) -> usize {
        self.state().writes.len()
    }

    /// Does `work`, and takes back what it queued if it fails. Nothing else may write meanwhile.
    pub async fn all_or_nothing<T>(&self, work: impl Future<Output = Result<T>>) -> Result<T> {
        let before = {
            let state = self.state();
            (state.writes.clone(), state.wakes.clone())
        };
        work.await.inspect_err(|_| {
            let mut state = self.state();
            (state.writes, state.wakes) = before;
            state.restore_lasting();
        })
    }

    pub fn discard_writes(&self) {
        let mut state = self.state();
        state.writes.clear();
        state.wakes.clear();
        state.restore_lasting();
    }

    /// Keeps the queued write to this item even if the request is refused, for a refusal that has to be remembered.
    pub(super) fn make_lasting(&self, key: Key) {
        let mut state = self.state();
        if let Some(write) = state.writes.get(&key).cloned() {
            state.lasting.insert(key, write);
        }
    }

    /// Adds a sentence to the `log` of a REST answer.
    pub fn remark(&self, sentence: impl Into<String>) {
        add_sentence(&mut self.state().remarks, sentence.into());
    }

    pub fn remarks(&self) -> Vec<String> {
        self.state().remarks.clone()
    }

    /// Adds a sentence to the `message` of a REST answer, about an effect that the caller may not expect.
    pub fn notify(&self, sentence: impl Into<String>) {
        add_sentence(&mut self.state().notices, sentence.into());
    }

    pub fn notices(&self) -> Vec<String> {
        self.state().notices.clone()
    }

    /// Keeps the first read of an item, as decisions may already depend on it.
    pub(super) fn remember(&self, item: Item) {
        self.state().read.entry(item.key()).or_insert(item);
    }

    pub(super) fn forget(&self, key: &Key) {
        self.state().read.remove(key);
    }

    pub(super) fn as_read<T>(&self, key: &Key, look: impl FnOnce(&Item) -> Option<T>) -> Option<T> {
        self.state().read.get(key).and_then(look)
    }

    pub(super) fn state(&self) -> parking_lot::MutexGuard<'_, State> {
        self.inner.state.lock()
    }
}
