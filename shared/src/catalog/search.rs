//! Catalogue search. It walks the shortest list of candidates that it has, and checks each against the product itself.

use std::collections::{BTreeSet, VecDeque};

use futures::future::try_join_all;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Error, Result,
    catalog::{Listing, Product},
    id::ProductId,
    input::at_most,
    money::Amount,
    words::words,
};
use tillgate_platform::store::{Item, MAX_PAGE, Range, Scan, decode_cursor, encode_cursor};
use tillgate_platform::{Tx, boxed};

use super::index::{self, Entry};
use super::sketch::Sketch;
use super::{categories, inventory};

const DEFAULT_LIMIT: usize = 20;
const MAX_WORDS: usize = 12;
const MAX_CATEGORIES: usize = 20;
/// Words and categories beyond this many are ignored, where the two limits above are not enforced.
const MAX_CONSIDERED: usize = 100;
/// After this many candidates a page ends, perhaps short, with a cursor.
pub(super) const MAX_EXAMINED: usize = 1000;
/// Entries read for each word of a query, to find the rarest.
const SAMPLE: usize = 100;
const LIST: &str = "search";

#[derive(Default)]
pub struct Search {
    pub query: Option<String>,
    /// Titles or ids. A product needs to be in one of them.
    pub categories: Vec<String>,
    pub price_min: Option<Amount>,
    pub price_max: Option<Amount>,
    pub cursor: Option<String>,
    pub limit: Option<usize>,
}

impl Search {
    pub fn check_limits(&self) -> Result<()> {
        if words(self.query.as_deref().unwrap_or_default()).len() > MAX_WORDS {
            return Err(Error::invalid("query", format!("may have at most {MAX_WORDS} words")));
        }
        at_most("category", MAX_CATEGORIES, &self.categories)
    }
}

pub struct Found {
    pub listings: Vec<Listing>,
    pub cursor: Option<String>,
}

#[derive(Default, Serialize, Deserialize)]
struct Position {
    /// Which of the query's words is being walked.
    word: usize,
    after: Option<String>,
}

struct Criteria {
    /// A product needs a term in each of these ranges. Those of the query's words come first.
    ranges: Vec<Range>,
    members: Option<BTreeSet<ProductId>>,
    words: Sketch,
}

struct Candidate {
    position: String,
    product: ProductId,
    entry: Option<Entry>,
}

enum Source {
    Index { sample: VecDeque<Item>, scan: Scan, range: Range },
    Members(VecDeque<ProductId>),
}

#[boxed]
pub async fn search(tx: &Tx, search: Search) -> Result<Found> {
    let limit = search.limit.unwrap_or(DEFAULT_LIMIT).clamp(1, MAX_PAGE);
    let query = search.query.as_deref().unwrap_or_default().trim();
    let mut words = words(query);
    words.truncate(MAX_CONSIDERED);
    if words.is_empty() && !query.is_empty() {
        return Ok(Found { listings: Vec::new(), cursor: None });
    }
    let criteria = criteria(tx, &search, &words).await?;
    let (mut position, mut source) = match &search.cursor {
        None if words.len() > 1 => rarest(tx, &criteria.ranges[..words.len().min(MAX_WORDS)]).await?,
        cursor => {
            let position = cursor.as_deref().map(|cursor| decode_cursor(LIST, cursor)).transpose()?.unwrap_or_default();
            let source = source(tx, &criteria, &position, !words.is_empty(), limit);
            (position, source)
        }
    };

    let (mut listings, mut examined, mut spares) = (Vec::new(), 0, 1);
    let has_more = 'walk: loop {
        let wanted = ((limit + 1 - listings.len()) * spares).min(MAX_PAGE + 1);
        let (mut candidates, mut possible) = (Vec::new(), Vec::new());
        while possible.len() < wanted
            && examined < MAX_EXAMINED
            && let Some(candidate) = source.next().await?
        {
            examined += 1;
            possible.extend(criteria.may_suit(&candidate).then_some(candidate.product));
            candidates.push(candidate);
        }
        let loaded = inventory::listings(tx, &possible).await?;
        for candidate in &candidates {
            let is_its = |listing: &&Listing| listing.product.id == candidate.product && criteria.may_suit(candidate);
            let listing = loaded.iter().find(is_its);
            if let Some(listing) = listing.filter(|listing| source.vouches(candidate, &listing.product, &criteria)) {
                if listings.len() == limit {
                    break 'walk true;
                }
                listings.push(listing.clone());
            }
            position.after = Some(candidate.position.clone());
        }
        if possible.len() < wanted {
            break examined == MAX_EXAMINED;
        }
        // Some candidates did not match, so read more spares next time.
        spares = (spares * 4).min(MAX_PAGE);
    };
    Ok(Found { listings, cursor: has_more.then(|| encode_cursor(LIST, &position)) })
}

/// The oldest listed product that has this handle.
#[boxed]
pub async fn by_handle(tx: &Tx, handle: &str) -> Result<Option<ProductId>> {
    let mut entries = index::scan(tx, Range::with_prefix(&index::handle_term(handle)), DEFAULT_LIMIT);
    for _ in 0..MAX_EXAMINED {
        let Some(item) = entries.next().await? else { break };
        let id = Entry::parse(item.sort_key()).map(|entry| entry.product);
        let has_it = |Listing { product, .. }: &Listing| product.is_listed() && product.handle() == handle;
        if inventory::listings(tx, id.as_slice()).await?.iter().any(has_it) {
            return Ok(id);
        }
    }
    Ok(None)
}

async fn criteria(tx: &Tx, search: &Search, words: &[String]) -> Result<Criteria> {
    let mut ranges: Vec<Range> = words.iter().map(|word| Range::with_prefix(&index::word_term(word))).collect();
    if search.price_min.is_some() || search.price_max.is_some() {
        let (min, max) = (search.price_min.unwrap_or(Amount::ZERO), search.price_max.unwrap_or(Amount::MAX));
        ranges.push(Range::between_prefixes(&index::price_term(min), &index::price_term(max)));
    }
    let members = match search.categories.as_slice() {
        [] => None,
        names => Some(categories::members(tx, &names[..names.len().min(MAX_CONSIDERED)]).await?),
    };
    Ok(Criteria { ranges, members, words: Sketch::of(words.iter().map(String::as_str)) })
}

/// Starts on the word with the fewest entries, or on the longest if all have many.
async fn rarest(tx: &Tx, ranges: &[Range]) -> Result<(Position, Source)> {
    let sampled = ranges.iter().cloned().enumerate().map(async |(word, range)| {
        let mut scan = index::scan(tx, range.clone(), SAMPLE);
        scan.take(SAMPLE).await.map(|sample| (word, sample, scan, range))
    });
    let (word, sample, scan, range) = (try_join_all(sampled).await?.into_iter())
        .min_by_key(|(_, sample, _, range)| (sample.len(), std::cmp::Reverse(range.from.len())))
        .ok_or_else(|| Error::internal("there is no word to choose"))?;
    Ok((Position { word, after: None }, Source::Index { sample: sample.into(), scan, range }))
}

fn source(tx: &Tx, criteria: &Criteria, position: &Position, has_words: bool, limit: usize) -> Source {
    if let Some(members) = criteria.members.as_ref().filter(|_| !has_words) {
        let after = position.after.as_ref().and_then(|after| after.parse::<ProductId>().ok());
        return Source::Members(
            members.iter().rev().copied().filter(|id| after.is_none_or(|after| *id < after)).collect(),
        );
    }
    let everything = || Range::with_prefix(index::EVERY_PRODUCT).descending();
    let range = criteria.ranges.get(position.word).cloned().unwrap_or_else(everything);
    let expected = if criteria.ranges.len() > 1 || criteria.members.is_some() { SAMPLE } else { limit + 1 };
    let scan = index::scan(tx, range.clone().after(position.after.clone()), expected);
    Source::Index { sample: VecDeque::new(), scan, range }
}

impl Criteria {
    /// False if the candidate can be ruled out without reading its product.
    fn may_suit(&self, candidate: &Candidate) -> bool {
        self.members.as_ref().is_none_or(|members| members.contains(&candidate.product))
            && candidate.entry.as_ref().is_none_or(|entry| entry.sketch.may_have(self.words))
    }
}

impl Source {
    async fn next(&mut self) -> Result<Option<Candidate>> {
        let item = match self {
            Self::Members(ids) => {
                return Ok(ids.pop_front().map(|product| Candidate {
                    position: product.to_string(),
                    product,
                    entry: None,
                }));
            }
            Self::Index { sample, scan, .. } if sample.is_empty() => scan.next().await?,
            Self::Index { sample, .. } => sample.pop_front(),
        };
        let Some(position) = item.as_ref().map(Item::sort_key) else { return Ok(None) };
        let entry = Entry::parse(position).ok_or_else(|| Error::internal("a search entry is unreadable"))?;
        Ok(Some(Candidate { position: position.into(), product: entry.product, entry: Some(entry) }))
    }

    /// Whether the product matches. Only its first term in the range counts, so that no page repeats it.
    fn vouches(&self, candidate: &Candidate, product: &Product, criteria: &Criteria) -> bool {
        let terms = index::terms_of(product);
        let first_in = |range: &Range| terms.range(range.from.clone()..).next().filter(|term| **term <= range.to);
        let is_its_entry = match (self, &candidate.entry) {
            (Self::Index { range, .. }, Some(entry)) => {
                entry.generation == product.search_generation && first_in(range) == Some(&entry.term)
            }
            _ => product.is_listed(),
        };
        is_its_entry && criteria.ranges.iter().all(|range| first_in(range).is_some())
    }
}
