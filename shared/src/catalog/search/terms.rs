//! The terms under which a product is in the index. They are part of the stored format.

use std::collections::BTreeSet;

use tillgate_model::words::{is_word_character, normalize};
use tillgate_model::{catalog::Product, money::Amount, secrets::sha256_hex};

use super::{released, text::Vocabulary};

/// Distinct words of a product's text. Each variant makes room for more.
pub const MAX_WORDS: usize = 500;
const WORDS_FOR_A_VARIANT: usize = 3;
/// Titles that differ only after so many characters sort by age.
const SORTED_CHARS: usize = 60;

pub const EVERY_PRODUCT: &str = "all";
pub const WORD: &str = "word/";
/// The title's words are also among the others.
pub const TITLE: &str = "title/";
pub const NAME: &str = "name/";
pub const ATTRIBUTE: &str = "attribute/";

/// For an amount in any of a product's currencies, on sale or not. The product itself says which it is.
pub fn price(amount: Amount) -> String {
    format!("price/{:015}", amount.minor())
}

/// A term has no space, and `!` sorts before every letter as a space does.
pub fn name(title: &str) -> String {
    let title = normalize(title);
    let words = Vec::from_iter(title.split(|next| !is_word_character(next)).filter(|word| !word.is_empty()));
    format!("{NAME}{}", String::from_iter(words.join("!").chars().take(SORTED_CHARS)))
}

/// Letter case does not count.
pub fn attribute(name: &str, value: &str) -> String {
    format!("{ATTRIBUTE}{:.24}", sha256_hex(format!("{}\n{}", name.trim(), value.trim()).to_lowercase()))
}

pub fn of(product: &Product) -> BTreeSet<String> {
    if !product.is_listed() {
        return BTreeSet::new();
    }
    if product.slug.is_none() {
        return released::terms_of(product);
    }
    let mut title = Vocabulary::with_room(MAX_WORDS);
    title.add(&product.title);

    let variants = &product.price_variants;
    let mut all = Vocabulary::with_room(MAX_WORDS + variants.len() * WORDS_FOR_A_VARIANT);
    all.add(&product.title);
    product.sku.iter().for_each(|sku| all.add(sku));
    for variant in variants {
        variant.sku.iter().for_each(|sku| all.add_parts(sku));
        all.add(&variant.title);
    }
    product.attributes.values().flatten().for_each(|value| all.add(value));
    all.add(&product.description);

    let mut terms = BTreeSet::from([EVERY_PRODUCT.into(), name(&product.title)]);
    terms.extend(title.words.iter().map(|word| format!("{TITLE}{word}")));
    terms.extend(all.words.iter().map(|word| format!("{WORD}{word}")));
    for (name, values) in &product.attributes {
        terms.extend(values.iter().map(|value| attribute(name, value)));
    }
    for (_, of_variant) in product.currencies().into_iter().flat_map(|currency| product.priced_in(currency)) {
        terms.extend(of_variant.sale.map(|sale| sale.price).into_iter().chain([of_variant.regular]).map(price));
    }
    terms
}
