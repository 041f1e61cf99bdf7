//! The search entries of version 0.1.0, by which its products are found until they have been given today's.

use std::collections::BTreeSet;

use tillgate_model::{Result, catalog::Product, id::ProductId, secrets::sha256_hex, words::words};
use tillgate_platform::{Tx, boxed, store::Range};
use unicode_normalization::UnicodeNormalization;

use super::index::{self, Entry};
use super::terms::{self, EVERY_PRODUCT, MAX_WORDS, WORD};

pub const HANDLE: &str = "handle/";
/// Products of one title that are looked at.
const MAX_NAMESAKES: usize = 100;

fn handle_term(handle: &str) -> String {
    format!("{HANDLE}{:.32}", sha256_hex(handle))
}

pub fn terms_of(product: &Product) -> BTreeSet<String> {
    let (mut terms, variants) = (BTreeSet::new(), product.variants());
    let of_variants = variants.iter().flat_map(|variant| variant.sku.iter().chain([&variant.title]));
    let texts = [&product.title].into_iter().chain(&product.sku).chain(of_variants).chain([&product.description]);
    for word in texts.flat_map(|text| words(text)) {
        if terms.len() < MAX_WORDS {
            terms.insert(format!("{WORD}{word}"));
        }
    }
    terms.extend(variants.iter().map(|variant| terms::price(variant.price)));
    terms.extend([EVERY_PRODUCT.into(), handle_term(&product.released_handle())]);
    terms
}

/// The oldest listed product of that version which has this handle.
#[boxed]
pub async fn by_handle(tx: &Tx, handle: &str) -> Result<Option<ProductId>> {
    // That version wrote Korean syllables as their letters.
    let handle = String::from_iter(handle.nfd());
    let entries = index::scan(tx, Range::with_prefix(&handle_term(&handle)), MAX_NAMESAKES).take(MAX_NAMESAKES).await?;
    for entry in entries.iter().filter_map(|item| Entry::parse(item.sort_key())) {
        let has_it =
            |product: Product| product.slug.is_none() && product.is_listed() && product.released_handle() == handle;
        if tx.get(&entry.product).await?.is_some_and(has_it) {
            return Ok(Some(entry.product));
        }
    }
    Ok(None)
}
