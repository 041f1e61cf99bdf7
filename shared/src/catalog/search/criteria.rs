//! What a search asks of a product, and how well a product answers it. Entries only say where to look.

use std::collections::{BTreeMap, BTreeSet};

use tillgate_model::{
    Result,
    catalog::Product,
    id::ProductId,
    money::{Amount, Currency},
    time::Timestamp,
    words::words,
};
use tillgate_platform::{Tx, store::Range};

use super::sketch::Sketch;
use super::terms::{self, TITLE, WORD};
use super::text::{self, Word};
use super::{MAX_WORDS, Search};
use crate::catalog::{categories, upgrade};

/// Words, categories and attributes beyond this many are ignored, where a search's limits are not enforced.
const MAX_CONSIDERED: usize = 100;

/// One way of splitting a query into words. A product needs all the words of one reading.
pub struct Reading {
    pub words: Vec<Word>,
    /// As version 0.1.0 split it, and so only for that version's products.
    is_released: bool,
}

impl Reading {
    /// None for an empty query.
    pub fn all_of(query: &str, has_released_products: bool) -> Vec<Self> {
        let mut ways = vec![(text::split(query), false), (text::unsplit(query), false)];
        if has_released_products {
            ways.push((words(query).into_iter().map(Word::unstemmed).collect(), true));
        }
        let mut readings = Vec::<Self>::new();
        for (mut words, is_released) in ways {
            words.truncate(MAX_CONSIDERED);
            let is_known = |known: &Self| known.words.iter().map(|it| &it.typed).eq(words.iter().map(|it| &it.typed));
            if !words.is_empty() && !readings.iter().any(is_known) {
                readings.push(Self { words, is_released });
            }
        }
        readings
    }

    /// For each word that may be walked, its entries in the section `WORD` or `TITLE`.
    pub fn ranges(&self, section: &str) -> Vec<Range> {
        self.words.iter().take(MAX_WORDS).map(|word| range_of(section, word)).collect()
    }

    pub fn sketch(&self) -> Sketch {
        Sketch::of(Vec::from_iter(self.words.iter().map(Word::prefix)).iter().map(String::as_str))
    }
}

pub fn range_of(section: &str, word: &Word) -> Range {
    Range::with_prefix(&format!("{section}{}", word.prefix()))
}

pub struct Criteria {
    pub readings: Vec<Reading>,
    pub members: Option<BTreeSet<ProductId>>,
    /// For each name, the terms of the values that will do.
    pub attributes: Vec<Vec<String>>,
    pub prices: Option<(Amount, Amount)>,
    pub has_released_products: bool,
    currency: Option<Currency>,
    now: Timestamp,
}

pub struct Match {
    pub terms: BTreeSet<String>,
    /// The first reading that the product answers.
    pub reading: usize,
    /// How many of its words the title lacks.
    pub outside_title: usize,
    /// How many it has only as the beginning or the stem of another word.
    pub inexact: usize,
    /// The lowest that is in the range.
    pub price: Amount,
}

impl Criteria {
    pub async fn of(tx: &Tx, search: &Search) -> Result<Self> {
        let members = async {
            match search.categories.as_slice() {
                [] => Ok(None),
                names => categories::members(tx, &names[..names.len().min(MAX_CONSIDERED)]).await.map(Some),
            }
        };
        let (members, is_upgraded) = futures::try_join!(members, upgrade::is_done(tx))?;
        let mut attributes = BTreeMap::<String, Vec<String>>::new();
        for (name, value) in search.attributes.iter().take(MAX_CONSIDERED) {
            attributes.entry(name.trim().to_lowercase()).or_default().push(terms::attribute(name, value));
        }
        let (min, max) = (search.price_min, search.price_max);
        Ok(Self {
            readings: Reading::all_of(search.query(), !is_upgraded),
            members,
            attributes: attributes.into_values().collect(),
            prices: min.or(max).map(|_| (min.unwrap_or(Amount::ZERO), max.unwrap_or(Amount::MAX))),
            has_released_products: !is_upgraded,
            currency: search.currency,
            now: tx.now(),
        })
    }

    pub fn price_range(&self) -> Range {
        let (min, max) = self.prices.unwrap_or((Amount::ZERO, Amount::MAX));
        Range::between_prefixes(&terms::price(min), &terms::price(max))
    }

    pub fn admits(&self, product: ProductId) -> bool {
        self.members.as_ref().is_none_or(|members| members.contains(&product))
    }

    pub fn judge(&self, product: &Product) -> Option<Match> {
        let prices = product.priced_in(self.currency.unwrap_or(product.currency));
        let is_in_range = |price: &Amount| self.prices.is_none_or(|(min, max)| (min..=max).contains(price));
        let price = prices.iter().map(|(_, price)| price.at(self.now)).filter(is_in_range).min()?;
        let terms = terms::of(product);
        let has_attributes = self.attributes.iter().all(|values| values.iter().any(|value| terms.contains(value)));
        if !product.is_listed() || !self.admits(product.id) || !has_attributes {
            return None;
        }
        let has = |section: &str, word: &Word| {
            let Range { from, to, .. } = range_of(section, word);
            terms.range(from..=to).any(|term| word.finds(&term[section.len()..]))
        };
        let is_answered = |reading: &Reading| {
            (!reading.is_released || product.slug.is_none()) && reading.words.iter().all(|word| has(WORD, word))
        };
        let reading = if self.readings.is_empty() { 0 } else { self.readings.iter().position(is_answered)? };
        let words = || self.readings.get(reading).into_iter().flat_map(|reading| &reading.words);
        let outside_title = words().filter(|word| !has(TITLE, word)).count();
        let inexact = words().filter(|word| !terms.contains(&format!("{WORD}{}", word.typed))).count();
        Some(Match { reading, outside_title, inexact, price, terms })
    }
}
