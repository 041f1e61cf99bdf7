//! The search index: one key-only item for each term of each listed product.
//!
//! A product has more terms than a transaction has actions. So its entries are written first, under a new generation,
//! and begin to count when the product's own transaction names that generation.
//!
//! Entries are spread by a word's first character, which every prefix of it has, and then by product.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Error, Result,
    catalog::Product,
    id::{self, ProductId},
    time::{Duration, hours},
};
use tillgate_platform::jobs::{Job, RunningJob};
use tillgate_platform::store::{Item, Key, Patch, Range, Scan, shard_of};
use tillgate_platform::{Tx, boxed};

use super::released::HANDLE;
use super::sketch::Sketch;
use super::terms::{self, ATTRIBUTE, TITLE, WORD};

/// Entries whose product was never committed are removed after this long.
const ABANDONED_AFTER: Duration = hours(1);
/// Part of the stored format.
const SHARDS: u32 = 4;

pub struct Entry {
    /// Its whole sort key.
    pub key: String,
    pub term: String,
    pub product: ProductId,
    pub generation: String,
    pub sketch: Sketch,
}

impl Entry {
    pub fn of(item: &Item) -> Result<Self> {
        Self::parse(item.sort_key()).ok_or_else(|| Error::internal("a search entry is unreadable"))
    }

    pub fn parse(sort_key: &str) -> Option<Self> {
        let mut parts = sort_key.split(' ');
        Some(Self {
            key: sort_key.into(),
            term: parts.next()?.into(),
            product: parts.next()?.parse().ok()?,
            generation: parts.next()?.into(),
            sketch: parts.next()?.parse().ok()?,
        })
    }
}

/// For a term or any beginning of one that a query can ask for.
fn partition(tx: &Tx, term: &str, shard: u32) -> Key {
    let section = match [WORD, TITLE].into_iter().find(|section| term.starts_with(section)) {
        Some(section) => term.chars().take(section.len() + 1).collect(),
        // Only ever looked up whole, so each has one partition.
        None if term.starts_with(HANDLE) => return tx.key("search", term),
        None if term.starts_with(ATTRIBUTE) => term.to_owned(),
        None => term.split('/').take(1).collect(),
    };
    tx.key("search", format!("{section}/{shard}"))
}

fn shard(product: ProductId) -> u32 {
    shard_of(&product.to_string(), SHARDS)
}

fn keys(tx: &Tx, product: ProductId, generation: &str, terms: &[String]) -> Vec<Key> {
    let sketch_of = |section: &str| Sketch::of(terms.iter().filter_map(|term| term.strip_prefix(section)));
    let (shard, of_all, of_title) = (shard(product), sketch_of(WORD), sketch_of(TITLE));
    let key = |term: &String| {
        let sketch = if term.starts_with(TITLE) { of_title } else { of_all };
        // A space sorts before every letter, so a whole word comes before the longer words that it begins.
        partition(tx, term, shard).beside(format!("{term} {product} {generation} {sketch}"))
    };
    terms.iter().map(key).collect()
}

pub fn scan(tx: &Tx, range: Range, expected: usize) -> Scan {
    let mut partitions = Vec::from_iter((0..SHARDS).map(|shard| partition(tx, &range.from, shard).pk));
    partitions.dedup();
    tx.app().table.scan(&partitions, range, expected).sort_keys_only()
}

fn version_key(tx: &Tx, shard: u32) -> Key {
    tx.key("search-edition", shard)
}

/// Rises after every change to the entries.
pub async fn version(tx: &Tx) -> Result<i64> {
    let parts = tx.items(&Vec::from_iter((0..SHARDS).map(|shard| version_key(tx, shard)))).await?;
    Ok(parts.iter().filter_map(|part| part.number("edition")).sum())
}

async fn revise(tx: &Tx, product: ProductId) -> Result<()> {
    tx.app().table.update(&version_key(tx, shard(product)), &Patch::new().add("edition", 1)).await.map(drop)
}

fn removal(product: &Product) -> Unindex {
    Unindex {
        product: product.id,
        generation: product.search_generation.clone(),
        terms: Vec::from_iter(terms::of(product)),
    }
}

#[boxed]
pub async fn reindex(tx: &Tx, before: Option<&Product>, product: &mut Product) -> Result<()> {
    let terms = terms::of(product);
    if before.map(terms::of).unwrap_or_default() == terms {
        return Ok(());
    }
    before.map(|before| retire(tx, before)).transpose()?;
    if tx.is_rehearsal() {
        return Ok(());
    }
    product.search_generation = id::token();
    let undo = &removal(product);
    tx.stage(|staging| async move { staging.schedule(undo.clone(), staging.now() + ABANDONED_AFTER) }).await?;
    tx.app().table.put_keys(&keys(tx, product.id, &product.search_generation, &Vec::from_iter(terms))).await?;
    revise(tx, product.id).await?;
    tx.cancel(undo);
    Ok(())
}

pub fn retire(tx: &Tx, product: &Product) -> Result<()> {
    if product.is_listed() { tx.schedule_now(removal(product)) } else { Ok(()) }
}

/// Removes a generation of search entries, unless it is the product's current one.
#[derive(Clone, Serialize, Deserialize)]
pub struct Unindex {
    product: ProductId,
    generation: String,
    terms: Vec<String>,
}

impl Job for Unindex {
    const KIND: &str = "unindex";
    type Context = ();

    fn name(&self) -> String {
        format!("unindex/{}", self.generation)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        let Self { product, generation, terms } = self;
        if job.tx.get::<Product>(product).await?.is_none_or(|product| product.search_generation != *generation) {
            job.tx.app().table.delete_keys(&keys(&job.tx, *product, generation, terms)).await?;
            revise(&job.tx, *product).await?;
        }
        job.finish(async |_| Ok(())).await
    }
}
