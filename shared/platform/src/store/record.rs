//! Typed records, stored as JSON and written on condition that they are still as they were read.

use std::{fmt::Display, str::FromStr};

use tillgate_model::{
    Code, Error, Result, id,
    record::{Layout, Record},
    tenancy::Owner,
    time::Timestamp,
};

use super::{
    item::{Item, Key},
    patch::Condition,
    scan::Range,
    tx::{Action, Tx},
};

/// Leaves room below DynamoDB's 400 KB.
const MAX_RECORD_BYTES: usize = 350_000;

fn partition<R: Record>(owner: &R::Owner, name: impl Display) -> String {
    format!("{}/{}/{name}", owner.prefix(), R::KIND)
}

/// Part of the stored format: an id ends in random digits, which spread it evenly.
pub fn shard_of(id: &str, shards: u32) -> u32 {
    id.bytes().rev().take(4).map(u32::from).sum::<u32>() % shards
}

fn parent_in(id: &str) -> &str {
    id.split_once('/').map_or(id, |(parent, _)| parent)
}

/// Those that can hold a record in `range`.
pub(super) fn partitions<R: Record>(owner: &R::Owner, range: &Range) -> Vec<String> {
    const { assert!(!matches!(R::LAYOUT, Layout::Alone), "this kind of record is not listed") };
    match R::LAYOUT {
        Layout::Listed { shards } => (0..shards).map(|shard| partition::<R>(owner, shard)).collect(),
        Layout::SpreadUnderParent { shards } => {
            (0..shards).map(|shard| partition::<R>(owner, format!("{}/{shard}", parent_in(&range.from)))).collect()
        }
        _ => vec![partition::<R>(owner, parent_in(&range.from))],
    }
}

fn key_of<R: Record>(owner: &R::Owner, id: &R::Id) -> Key {
    let sk = id.to_string();
    match R::LAYOUT {
        Layout::Alone => Key::alone(owner, R::KIND, sk),
        Layout::Listed { shards } => Key { pk: partition::<R>(owner, shard_of(&sk, shards)), sk },
        Layout::UnderParent => Key { pk: partition::<R>(owner, parent_in(&sk)), sk },
        Layout::SpreadUnderParent { shards } => {
            Key { pk: partition::<R>(owner, format!("{}/{}", parent_in(&sk), shard_of(&sk, shards))), sk }
        }
    }
}

pub(super) fn decode<R: Record>(item: &Item, now: Timestamp) -> Result<Option<R>> {
    let Some(document) = item.text("doc") else { return Ok(None) };
    let record: R = serde_json::from_str(document)
        .map_err(|error| Error::internal(format!("{:?} is unreadable at column {}", item.key(), error.column())))?;
    Ok(Some(record).filter(|record| record.kept_until().is_none_or(|until| now < until)))
}

impl<O: Owner> Tx<O> {
    pub async fn get<R: Record<Owner = O>>(&self, id: &R::Id) -> Result<Option<R>> {
        decode(&self.item(&key_of::<R>(&self.owner(), id)).await?, self.now())
    }

    /// Reads the record that `id` names, if it names one.
    pub async fn follow<R: Record<Owner = O>>(&self, id: Option<R::Id>) -> Result<Option<R>> {
        match id {
            Some(id) => self.get(&id).await,
            None => Ok(None),
        }
    }

    /// The records that exist, in the order of `ids`.
    pub async fn get_many<R: Record<Owner = O>>(&self, ids: &[R::Id]) -> Result<Vec<R>> {
        let keys: Vec<Key> = ids.iter().map(|id| key_of::<R>(&self.owner(), id)).collect();
        let now = self.now();
        self.items(&keys).await?.iter().filter_map(|item| decode(item, now).transpose()).collect()
    }

    /// See `expect_items`.
    pub fn expect<R: Record<Owner = O>>(&self, id: &R::Id) {
        self.expect_items(&[key_of::<R>(&self.owner(), id)]);
    }

    /// Drops the cached read and reads again, to see what another transaction has committed.
    pub async fn reread<R: Record<Owner = O>>(&self, id: &R::Id) -> Result<Option<R>> {
        self.forget(&key_of::<R>(&self.owner(), id));
        self.get(id).await
    }

    /// A record that this transaction has not read must be new.
    pub fn put<R: Record<Owner = O>>(&self, record: &R) -> Result<()> {
        self.depend_on::<R>(&record.id());
        self.overwrite(record)
    }

    /// Like `put`, but the write is committed even if the request is then refused.
    pub fn put_despite_refusal<R: Record<Owner = O>>(&self, record: &R) -> Result<()> {
        self.put(record)?;
        self.make_lasting(key_of::<R>(&self.owner(), &record.id()));
        Ok(())
    }

    /// Writes a record unconditionally.
    pub fn overwrite<R: Record<Owner = O>>(&self, record: &R) -> Result<()> {
        let key = key_of::<R>(&self.owner(), &record.id());
        let document = serde_json::to_string(record)?;
        if document.len() > MAX_RECORD_BYTES {
            return Err(
                Code::TooLarge.because(format!("A stored {} may have at most {MAX_RECORD_BYTES} bytes.", R::KIND))
            );
        }
        let item = Item::new(&key).with("doc", document.as_str()).with("rev", id::token().as_str());
        self.write(key, Action::Put(record.kept_until().into_iter().fold(item, Item::kept_until)));
        Ok(())
    }

    /// The revision of a record that this transaction has read, or the one that it is going to store.
    pub fn revision<R: Record<Owner = O>>(&self, id: &R::Id) -> Option<String> {
        let (key, revision) = (key_of::<R>(&self.owner(), id), |item: &Item| item.text("rev").map(str::to_owned));
        self.pending(&key).as_ref().and_then(revision).or_else(|| self.as_read(&key, revision))
    }

    pub fn is_writing<R: Record<Owner = O>>(&self, id: &R::Id) -> bool {
        self.pending(&key_of::<R>(&self.owner(), id)).is_some()
    }

    /// Deletes a record that this transaction has read.
    pub fn delete<R: Record<Owner = O>>(&self, id: &R::Id) {
        self.depend_on::<R>(id);
        self.erase::<R>(id);
    }

    /// Deletes a record if there is one.
    pub fn erase<R: Record<Owner = O>>(&self, id: &R::Id) {
        self.write(key_of::<R>(&self.owner(), id), Action::Delete);
    }

    /// Makes the commit depend on a record being as it was read, or absent if it was not read.
    pub fn depend_on<R: Record<Owner = O>>(&self, id: &R::Id) {
        let key = key_of::<R>(&self.owner(), id);
        let revision = self.as_read(&key, |item| item.text("rev").map(str::to_owned));
        self.guard(
            key,
            revision.map_or(Condition::missing("pk"), |revision| Condition::equals("rev", revision.as_str())),
        );
    }
}

/// Reads a record by an id that a client sent.
pub async fn lookup<R: Record<Id: FromStr>>(tx: &Tx<R::Owner>, id: &str) -> Result<Option<R>> {
    let id = id.parse().ok();
    tx.follow(id).await
}

pub async fn find<R: Record<Id: FromStr>>(tx: &Tx<R::Owner>, id: &str) -> Result<R> {
    lookup(tx, id)
        .await?
        .ok_or_else(|| Code::NotFound.because(format!("No {} has that id.", R::KIND.replace('-', " "))))
}
