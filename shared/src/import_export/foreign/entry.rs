//! One product of another shop's export, and the draft that it makes.

use std::collections::{BTreeMap, HashMap};

use rust_decimal::Decimal;
use serde_json::{Value, json};
use tillgate_model::catalog::{Attributes, OptionValues, options::is_same};
use tillgate_model::import_export::{Problem, problem::short};
use tillgate_model::money::Currency;

use super::table::Row;
use crate::import_export::subjects::products::IF_NEW;

const MAX_DESCRIPTION_CHARS: usize = 10_000;
const MAX_VARIANT_DESCRIPTION_CHARS: usize = 1000;
const MAX_ATTRIBUTE_CHARS: usize = 100;
/// What a product has that no rate of the shop's is to tax, once the shop has a rate of 0 for it.
const EXEMPT: &str = "exempt";

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Stock {
    /// The file says nothing, so what is there stays. Something new has none.
    #[default]
    Unknown,
    /// For a variant, this also stands for drawing on its product's.
    Unlimited,
    ForSale(i64),
    OnHand(i64),
}

/// What one row says of a variant, or of a product that is its own.
#[derive(Clone, Default)]
pub struct Article {
    pub row: u32,
    /// Names and values, in the file's order.
    pub options: Vec<(String, String)>,
    pub title: Option<String>,
    pub description: Option<String>,
    pub sku: Option<String>,
    pub price: Option<Decimal>,
    pub prices: BTreeMap<Currency, Decimal>,
    /// Further fields of its draft.
    pub fields: Vec<(&'static str, Value)>,
    pub stock: Stock,
    pub grams: Option<Decimal>,
    pub images: Vec<String>,
}

#[derive(Default)]
pub struct Entry {
    /// Its first.
    pub row: u32,
    pub rows: usize,
    /// None for one that is passed over.
    pub title: Option<String>,
    pub description: Option<String>,
    /// Further fields of its draft.
    pub fields: Vec<(&'static str, Value)>,
    /// Its `type`, if it is new and not physical.
    pub kind: Option<&'static str>,
    pub attributes: Attributes,
    /// Each is a path, such as `Clothing > Shirts`.
    pub categories: Vec<String>,
    /// URLs and alternative texts.
    pub images: Vec<(String, Option<String>)>,
    /// What the product has apart from its variants, if the layout has that.
    pub own: Option<Article>,
    pub variants: Vec<Article>,
    pub warnings: Vec<Problem>,
}

/// A value, or what clears the field, as the file has the column and has left it empty.
pub fn or_cleared(value: Option<impl ToString>) -> Value {
    value.map(|value| value.to_string()).unwrap_or_default().into()
}

impl Entry {
    pub fn of(rows: &[Row<'_>]) -> Self {
        Self { row: rows.iter().map(|row| row.number).min().unwrap_or_default(), rows: rows.len(), ..Self::default() }
    }

    pub fn warn(&mut self, row: Row<'_>, keys: &[&str], why: &str) {
        self.warnings.push(row.problem(keys, why));
    }

    pub fn add_attribute(&mut self, name: &str, values: impl IntoIterator<Item = String>) {
        let clipped = |text: &str| String::from_iter(text.chars().take(MAX_ATTRIBUTE_CHARS));
        self.attributes
            .entry(clipped(&name.replace(':', " ")))
            .or_default()
            .extend(values.into_iter().map(|it| clipped(&it)));
    }

    /// A shop that took more orders than it had goods exports a count below 0.
    pub fn count(&mut self, row: Row<'_>, keys: &[&str], units: i64) -> i64 {
        if units < 0 {
            self.warn(row, keys, "is below 0, and is taken as 0");
        }
        units.max(0)
    }

    pub fn exempt(&mut self, row: Row<'_>, keys: &[&str]) -> (&'static str, Value) {
        let why =
            format!("gives the tax_category {EXEMPT}, which is taxed at the standard rate until it has a rate of 0");
        self.warn(row, keys, &why);
        ("tax_category", EXEMPT.into())
    }

    /// Vendure allows a variant to be there twice. One that differs from its twin in what it costs or has is refused.
    pub fn drop_twins(&mut self) {
        for variant in std::mem::take(&mut self.variants) {
            let terms = |it: &Article| (it.sku.clone(), it.price, it.stock);
            let is_twin = |kept: &&Article| kept.options == variant.options && terms(kept) == terms(&variant);
            match self.variants.iter().find(is_twin).filter(|_| variant.sku.is_some()) {
                Some(twin) => {
                    let why = format!("is left out with its row, which repeats row {}", twin.row);
                    self.warnings.push(Problem::new(variant.row, "sku", why));
                }
                None => self.variants.push(variant),
            }
        }
    }

    /// The names in the order in which they first come, each with its values.
    fn options(&self) -> Vec<(&str, Vec<&str>)> {
        let mut options = Vec::<(&str, Vec<&str>)>::new();
        for (name, value) in self.variants.iter().flat_map(|variant| &variant.options) {
            match options.iter_mut().find(|(known, _)| is_same(known, name)) {
                Some((_, values)) if values.iter().any(|known| is_same(known, value)) => {}
                Some((_, values)) => values.push(value),
                None => options.push((name, vec![value])),
            }
        }
        options
    }

    /// None for an entry that is passed over. The row's own checks have been made, and the draft's are yet to come.
    pub fn draft(&self) -> Option<Value> {
        let mut draft = json!({ "title": self.title.as_ref()?, IF_NEW: {} });
        let is_single = matches!(&self.variants[..], [only] if only.options.is_empty()) && self.own.is_none();
        let (own, variants) =
            if is_single { (self.variants.first(), &[][..]) } else { (self.own.as_ref(), &self.variants[..]) };
        own.into_iter().for_each(|own| own.write(&mut draft));
        if let Some(lowest) = variants.iter().filter_map(|variant| variant.price).min() {
            draft["price"] = lowest.to_string().into();
        }
        draft["options"] =
            self.options().iter().map(|(name, values)| json!({ "name": name, "values": values })).collect();
        draft["price_variants"] = variants.iter().map(Article::as_variant).collect();

        if let Some(description) = &self.description {
            draft["description"] = String::from_iter(description.chars().take(MAX_DESCRIPTION_CHARS)).into();
        }
        self.fields.iter().for_each(|(name, value)| draft[*name] = value.clone());
        self.kind.into_iter().for_each(|kind| draft[IF_NEW]["type"] = kind.into());
        if self.attributes.values().any(|values| !values.is_empty()) {
            draft["attributes"] = json!(self.attributes);
        }
        draft["categories"] = json!(self.categories);
        let of_product = self.images.iter().map(|(url, alt_text)| json!({ "url": url, "alt_text": alt_text }));
        let of_variants = self.variants.iter().enumerate().flat_map(|(index, variant)| {
            variant.images.iter().map(move |url| json!({ "url": url, "variant": (!is_single).then_some(index) }))
        });
        draft["image_urls"] = of_product.chain(of_variants).collect();
        Some(draft)
    }

    pub fn all_warnings(&self) -> Vec<Problem> {
        let is_long = |text: &String| text.chars().count() > MAX_DESCRIPTION_CHARS;
        let cut = self.description.as_ref().filter(|text| is_long(text));
        let cut = cut.map(|_| {
            Problem::new(self.row, "description", format!("is cut off after {MAX_DESCRIPTION_CHARS} characters"))
        });
        self.warnings.iter().cloned().chain(cut).collect()
    }

    /// The row that a field of its draft came from.
    pub fn row_of(&self, field: &str) -> u32 {
        let index =
            field.strip_prefix("price_variants[").and_then(|rest| rest.split(']').next()?.parse::<usize>().ok());
        index.and_then(|index| self.variants.get(index)).map_or(self.row, |variant| variant.row)
    }
}

impl Article {
    fn write(&self, draft: &mut Value) {
        let texts = [
            ("sku", self.sku.clone()),
            ("price", self.price.map(|it| it.to_string())),
            ("weight_grams", self.grams.map(|it| it.to_string())),
        ];
        texts.into_iter().for_each(|(name, text)| text.into_iter().for_each(|text| draft[name] = text.into()));
        if !self.prices.is_empty() {
            draft["prices"] = json!(self.prices);
        }
        self.fields.iter().for_each(|(name, value)| draft[*name] = value.clone());
        match self.stock {
            Stock::Unknown => draft[IF_NEW]["stock"] = 0.into(),
            Stock::Unlimited => draft["stock"] = (-1).into(),
            Stock::ForSale(units) => draft["stock"] = units.into(),
            Stock::OnHand(units) => draft["on_hand"] = units.into(),
        }
    }

    fn as_variant(&self) -> Value {
        let description =
            self.description.as_ref().map(|text| String::from_iter(text.chars().take(MAX_VARIANT_DESCRIPTION_CHARS)));
        let title = self.title.as_ref().filter(|_| self.options.is_empty());
        let options = OptionValues::from_iter(self.options.iter().cloned());
        let mut draft = json!({ "title": title, "options": options, "description": description });
        self.write(&mut draft);
        draft
    }
}

/// The other shops allow one SKU on several variants. Here only the first keeps it.
pub fn drop_repeated_skus<'a>(entries: impl Iterator<Item = &'a mut Entry>) {
    let mut rows = HashMap::new();
    for Entry { own, variants, warnings, .. } in entries {
        for article in own.iter_mut().chain(variants) {
            let Some(sku) = article.sku.clone() else { continue };
            let first = *rows.entry(sku.clone()).or_insert(article.row);
            if first != article.row {
                article.sku = None;
                warnings.push(Problem::new(
                    article.row,
                    "sku",
                    format!("\"{}\" is left out, as row {first} has it", short(&sku)),
                ));
            }
        }
    }
}
