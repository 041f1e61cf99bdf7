//! How many products a search finds, in all and for each value of their attributes.

use std::collections::{BTreeMap, BTreeSet};

use tillgate_model::{Result, catalog::Product, tenancy::Channel};
use tillgate_platform::{Tx, boxed, memory::Cache, store::Range};
use tillgate_wire::ucp::{Facet, FacetValue, Facets};

use super::candidates::{Candidates, Sample};
use super::criteria::{Criteria, Reading, range_of};
use super::index::{self, Entry};
use super::terms::{EVERY_PRODUCT, WORD};
use super::{MAX_EXAMINED, Search, text};
use crate::catalog::upgrade;

const MAX_FACETS: usize = 100;
const MAX_FACET_VALUES: usize = 100;

#[derive(Clone)]
struct Counted {
    version: i64,
    count: Option<usize>,
}

/// A count reads up to a thousand entries, so an instance keeps it while the index stays at the version that it counted.
struct Counts;

impl Cache for Counts {
    type Key = (Channel, String);
    type Value = Counted;
}

/// For a query of at most one word, up to `MAX_EXAMINED`, if the index alone can say.
/// It reads no product, so one that has just stopped matching counts until a job has removed its entries.
#[boxed]
pub async fn count(tx: &Tx, query: &str) -> Result<Option<usize>> {
    // Read first, so that a change during the count outdates it.
    let (version, is_upgraded) = futures::try_join!(index::version(tx), upgrade::is_done(tx))?;
    if !is_countable(query) || Reading::all_of(query, !is_upgraded).len() > 1 {
        return Ok(None);
    }
    let word = text::split(query).pop();
    let (memory, name) = (&tx.app().memory, (tx.owner(), word.iter().map(|word| word.typed.as_str()).collect()));
    if let Some(counted) = memory.get::<Counts>(&name).filter(|counted| counted.version == version) {
        return Ok(counted.count);
    }
    let range = word.as_ref().map_or_else(|| Range::with_prefix(EVERY_PRODUCT), |word| range_of(WORD, word));
    let entries = Sample::of(tx, 0, range, MAX_EXAMINED).await?.entries;
    let is_found = |entry: &&Entry| word.as_ref().is_none_or(|word| word.finds(&entry.term[WORD.len()..]));
    let count = BTreeSet::from_iter(entries.iter().filter(is_found).map(|entry| entry.product)).len();
    let count = (entries.len() < MAX_EXAMINED || count == MAX_EXAMINED).then_some(count);
    memory.insert::<Counts>(name, Counted { version, count });
    Ok(count)
}

pub fn is_countable(query: &str) -> bool {
    query.trim().is_empty() || text::split(query).len() == 1
}

/// Reads up to `MAX_EXAMINED` of the products that may match.
#[boxed]
pub async fn facets(tx: &Tx, search: &Search) -> Result<Facets> {
    let criteria = Criteria::of(tx, search).await?;
    let candidates = match Candidates::of(tx, &criteria, MAX_EXAMINED).await? {
        _ if criteria.readings.is_empty() && !search.query().is_empty() => {
            return Ok(Facets { total: 0, is_complete: true, attributes: Vec::new() });
        }
        Some(candidates) => candidates,
        None => Candidates::in_range(tx, Range::with_prefix(EVERY_PRODUCT).descending(), MAX_EXAMINED).await?,
    };
    let ids = Vec::from_iter(candidates.products.iter().rev().take(MAX_EXAMINED).copied());
    let mut products: Vec<Product> = tx.get_many(&ids).await?;
    products.retain(|product| criteria.judge(product).is_some());
    let is_complete = candidates.are_at_most(MAX_EXAMINED);
    Ok(Facets { total: products.len(), is_complete, attributes: tally(&products) })
}

/// Names and values that differ only in letter case count as one, spelled as the first product spells them.
fn tally(products: &[Product]) -> Vec<Facet> {
    let mut facets = BTreeMap::<String, (&str, BTreeMap<String, FacetValue>)>::new();
    for (name, values) in products.iter().flat_map(|product| &product.attributes) {
        let (_, counts) = facets.entry(name.to_lowercase()).or_insert((name, BTreeMap::new()));
        for value in values {
            counts.entry(value.to_lowercase()).or_insert(FacetValue { value: value.clone(), count: 0 }).count += 1;
        }
    }
    let facet = |(name, counts): (&str, BTreeMap<String, FacetValue>)| {
        let mut values = Vec::from_iter(counts.into_values());
        values.sort_by_key(|value| std::cmp::Reverse(value.count));
        values.truncate(MAX_FACET_VALUES);
        Facet { name: name.into(), values }
    };
    facets.into_values().take(MAX_FACETS).map(facet).collect()
}
