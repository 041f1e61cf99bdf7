//! Finds the shortest list of products that has every match.

use std::collections::BTreeSet;

use futures::future::try_join_all;
use tillgate_model::{Error, Result, id::ProductId};
use tillgate_platform::store::{Range, Scan};
use tillgate_platform::{Tx, boxed};

use super::criteria::{Criteria, Reading};
use super::index::{self, Entry};
use super::terms::WORD;

/// The first entries of a range, and the way to the rest.
pub struct Sample {
    /// Which of the ranges it is of.
    pub index: usize,
    pub range: Range,
    pub entries: Vec<Entry>,
    pub rest: Scan,
}

impl Sample {
    pub async fn of(tx: &Tx, index: usize, range: Range, size: usize) -> Result<Self> {
        let mut rest = index::scan(tx, range.clone(), size);
        let entries = rest.take(size).await?.iter().map(Entry::of).collect::<Result<_>>()?;
        Ok(Self { index, range, entries, rest })
    }

    /// Of the range with the fewest entries, or of the longest word if all have many.
    pub async fn rarest(tx: &Tx, ranges: Vec<Range>, size: usize) -> Result<Self> {
        let samples =
            try_join_all(ranges.into_iter().enumerate().map(|(index, range)| Self::of(tx, index, range, size)));
        (samples.await?.into_iter())
            .min_by_key(|sample| (sample.entries.len(), std::cmp::Reverse(sample.range.from.len())))
            .ok_or_else(|| Error::internal("there is no word to choose"))
    }
}

pub struct Candidates {
    pub products: BTreeSet<ProductId>,
    /// False if there may be matches besides these.
    pub is_whole: bool,
}

impl Candidates {
    fn union(parts: Vec<Self>) -> Self {
        let is_whole = parts.iter().all(|part| part.is_whole);
        Self { products: parts.into_iter().flat_map(|part| part.products).collect(), is_whole }
    }

    pub async fn in_range(tx: &Tx, range: Range, most: usize) -> Result<Self> {
        let entries = Sample::of(tx, 0, range, most + 1).await?.entries;
        Ok(Self { is_whole: entries.len() <= most, products: entries.iter().map(|entry| entry.product).collect() })
    }

    async fn of_reading(tx: &Tx, reading: &Reading, most: usize) -> Result<Self> {
        let (entries, words) = (Sample::rarest(tx, reading.ranges(WORD), most + 1).await?.entries, reading.sketch());
        let products = entries.iter().filter(|entry| entry.sketch.may_have(words)).map(|entry| entry.product).collect();
        Ok(Self { products, is_whole: entries.len() <= most })
    }

    async fn of_values(tx: &Tx, values: &[String], most: usize) -> Result<Self> {
        let each = values.iter().map(|term| Self::in_range(tx, Range::with_prefix(term).descending(), most));
        try_join_all(each).await.map(Self::union)
    }

    /// Reads up to `most` entries of each word and attribute. None if the search has neither, and no category.
    #[boxed]
    pub async fn of(tx: &Tx, criteria: &Criteria, most: usize) -> Result<Option<Self>> {
        let (of_readings, mut lists) = futures::try_join!(
            try_join_all(criteria.readings.iter().map(|reading| Self::of_reading(tx, reading, most))),
            try_join_all(criteria.attributes.iter().map(|values| Self::of_values(tx, values, most))),
        )?;
        lists.extend((!of_readings.is_empty()).then(|| Self::union(of_readings)));
        lists.extend(criteria.members.clone().map(|products| Self { products, is_whole: true }));
        lists.sort_by_key(|list| (!list.is_whole, list.products.len()));
        let mut lists = lists.into_iter();
        let Some(mut shortest) = lists.next() else { return Ok(None) };
        for other in lists.filter(|other| other.is_whole) {
            shortest.products.retain(|product| other.products.contains(product));
        }
        Ok(Some(shortest))
    }

    pub fn are_at_most(&self, most: usize) -> bool {
        self.is_whole && self.products.len() <= most
    }
}
