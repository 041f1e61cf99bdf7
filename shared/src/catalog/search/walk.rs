//! A page of a search whose candidates are too many to be read at once. They are taken in the order of the index.

use std::collections::VecDeque;

use tillgate_model::{Result, catalog::Listing, catalog::Product, id::ProductId};
use tillgate_platform::store::{MAX_PAGE, Range, Scan};
use tillgate_platform::{Tx, boxed};

use super::candidates::Sample;
use super::criteria::{Criteria, Match};
use super::index::{self, Entry};
use super::sketch::Sketch;
use super::terms::{self, EVERY_PRODUCT, NAME, TITLE, WORD};
use super::{MAX_EXAMINED, MAX_RANKED, Page, Position, Sort};
use crate::catalog::inventory;

/// A walk through one range. Each match belongs to one pass, and to one entry of it, so that no page repeats it.
#[derive(Clone, Copy, PartialEq)]
enum Pass {
    /// Products that have every word in their title.
    Titles,
    /// The other products that answer this reading.
    Words(usize),
    Sorted(Sort),
}

struct Candidate {
    position: String,
    product: ProductId,
    entry: Option<Entry>,
}

enum Source {
    Index { sample: VecDeque<Entry>, rest: Scan, range: Range },
    Known(VecDeque<ProductId>),
}

impl Source {
    async fn next(&mut self) -> Result<Option<Candidate>> {
        let entry = match self {
            Self::Known(ids) => {
                let known =
                    |product| Candidate { position: format!("{EVERY_PRODUCT} {product}"), product, entry: None };
                return Ok(ids.pop_front().map(known));
            }
            Self::Index { sample, rest, .. } if sample.is_empty() => {
                rest.next().await?.as_ref().map(Entry::of).transpose()?
            }
            Self::Index { sample, .. } => sample.pop_front(),
        };
        Ok(entry.map(|entry| Candidate { position: entry.key.clone(), product: entry.product, entry: Some(entry) }))
    }
}

pub struct Walk<'a> {
    pub tx: &'a Tx,
    pub criteria: &'a Criteria,
    pub sort: Sort,
    pub limit: usize,
}

impl Walk<'_> {
    /// `known` are all the candidates, for a sort by date.
    #[boxed]
    pub async fn page(&self, from: Option<Position>, known: Option<Vec<ProductId>>) -> Result<Page> {
        let passes = match self.sort {
            Sort::Relevance => {
                Vec::from_iter([Pass::Titles].into_iter().chain((0..self.criteria.readings.len()).map(Pass::Words)))
            }
            sort => vec![Pass::Sorted(sort)],
        };
        let (mut position, mut listings, mut examined) = (from.unwrap_or_default(), Vec::new(), 0);
        while let Some(&pass) = passes.get(position.pass) {
            let mut source = match &known {
                Some(ids) => Source::Known(self.after(ids, &position)),
                None => self.open(pass, &mut position).await?,
            };
            if self.fill(pass, &mut source, &mut position, &mut listings, &mut examined).await? {
                return Ok(Page { listings, next: Some(position) });
            }
            position = Position { pass: position.pass + 1, ..Position::default() };
        }
        Ok(Page { listings, next: None })
    }

    fn after(&self, ids: &[ProductId], position: &Position) -> VecDeque<ProductId> {
        let last = position.after.iter().flat_map(|after| after.split(' ')).find_map(|part| part.parse().ok());
        match self.sort {
            Sort::DateAsc => ids.iter().copied().filter(|id| last.is_none_or(|last| *id > last)).collect(),
            _ => ids.iter().rev().copied().filter(|id| last.is_none_or(|last| *id < last)).collect(),
        }
    }

    async fn open(&self, pass: Pass, position: &mut Position) -> Result<Source> {
        let criteria = self.criteria;
        let mut ranges = match pass {
            Pass::Titles => criteria.readings[0].ranges(TITLE),
            Pass::Words(reading) => criteria.readings[reading].ranges(WORD),
            Pass::Sorted(Sort::PriceAsc | Sort::PriceDesc) => vec![criteria.price_range()],
            Pass::Sorted(Sort::NameAsc | Sort::NameDesc) => vec![Range::with_prefix(NAME)],
            Pass::Sorted(_) => match criteria.attributes.iter().find(|values| values.len() == 1) {
                Some(only) => vec![Range::with_prefix(&only[0])],
                None => vec![Range::with_prefix(EVERY_PRODUCT)],
            },
        };
        if ranges.len() > 1 && position.after.is_none() {
            let Sample { index, range, entries, rest } = Sample::rarest(self.tx, ranges, MAX_RANKED).await?;
            position.word = index;
            return Ok(Source::Index { sample: entries.into(), rest, range });
        }
        let is_filtered = ranges.len() > 1 || criteria.members.is_some();
        let range =
            Range { descending: self.sort.is_descending(), ..ranges.swap_remove(position.word.min(ranges.len() - 1)) };
        // A position is a product's term and id, perhaps without the rest of its key.
        let end = if range.descending { "" } else { " ~" };
        let after = position.product_key().map(|key| {
            match range.from.starts_with(terms::ATTRIBUTE) || range.from == EVERY_PRODUCT {
                true => format!("{} {}{end}", range.from, key.rsplit(' ').next().unwrap_or_default()),
                false => format!("{key}{end}"),
            }
        });
        let rest =
            index::scan(self.tx, range.clone().after(after), if is_filtered { MAX_RANKED } else { self.limit + 1 });
        Ok(Source::Index { sample: VecDeque::new(), rest, range })
    }

    /// Adds the pass's matches to `listings`. Returns whether the page has ended before the pass.
    async fn fill(
        &self,
        pass: Pass,
        source: &mut Source,
        position: &mut Position,
        listings: &mut Vec<Listing>,
        examined: &mut usize,
    ) -> Result<bool> {
        let (sketches, mut spares) = (self.sketches(pass), 1);
        let may_suit = |candidate: &Candidate| {
            let has_words = |entry: &Entry| sketches.iter().any(|words| entry.sketch.may_have(*words));
            self.criteria.admits(candidate.product) && candidate.entry.as_ref().is_none_or(has_words)
        };
        loop {
            let wanted = ((self.limit + 1 - listings.len()) * spares).min(MAX_PAGE + 1);
            let (mut candidates, mut possible) = (Vec::new(), Vec::new());
            while possible.len() < wanted
                && *examined < MAX_EXAMINED
                && let Some(candidate) = source.next().await?
            {
                *examined += 1;
                possible.extend(may_suit(&candidate).then_some(candidate.product));
                candidates.push(candidate);
            }
            let loaded = inventory::listings(self.tx, &possible).await?;
            for candidate in &candidates {
                let listing =
                    loaded.iter().find(|listing| listing.product.id == candidate.product && may_suit(candidate));
                if let Some(listing) = listing.filter(|listing| self.vouches(pass, source, candidate, &listing.product))
                {
                    if listings.len() == self.limit {
                        return Ok(true);
                    }
                    listings.push(listing.clone());
                }
                position.after = Some(candidate.position.clone());
            }
            if possible.len() < wanted {
                return Ok(*examined == MAX_EXAMINED);
            }
            // Some candidates did not match, so read more spares next time.
            spares = (spares * 4).min(MAX_PAGE);
        }
    }

    /// A candidate's entry must pass one of these.
    fn sketches(&self, pass: Pass) -> Vec<Sketch> {
        let readings = &self.criteria.readings;
        match pass {
            Pass::Titles => vec![readings[0].sketch()],
            Pass::Words(reading) => vec![readings[reading].sketch()],
            Pass::Sorted(_) if readings.is_empty() => vec![Sketch::default()],
            Pass::Sorted(_) => readings.iter().map(|reading| reading.sketch()).collect(),
        }
    }

    /// Whether the product matches, and this is the one entry that stands for it.
    fn vouches(&self, pass: Pass, source: &Source, candidate: &Candidate, product: &Product) -> bool {
        let Some(found) = self.criteria.judge(product) else { return false };
        let (Source::Index { range, .. }, Some(entry)) = (source, &candidate.entry) else { return true };
        let own_term = match pass {
            Pass::Sorted(Sort::PriceAsc | Sort::PriceDesc) => Some(terms::price(found.price)),
            _ => found.terms.range(range.from.clone()..).next().cloned(),
        };
        let is_its_pass = matches!(pass, Pass::Sorted(_)) || pass == pass_of(&found);
        is_its_pass && entry.generation == product.search_generation && own_term.as_ref() == Some(&entry.term)
    }
}

fn pass_of(found: &Match) -> Pass {
    if found.reading == 0 && found.outside_title == 0 { Pass::Titles } else { Pass::Words(found.reading) }
}
