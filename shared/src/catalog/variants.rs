//! A product's variants.

use serde::Deserialize;
use tillgate_model::catalog::stock_edit::{Adjustment, Committed, Stock};
use tillgate_model::catalog::{Product, StockFields, Variant, VariantId};
use tillgate_model::input::{Name, Number, Text, at_most};
use tillgate_model::{Error, Result};

use super::{skus::MAX_SKU_CHARS, stock_fields::StockDraft};
use crate::catalog::serials::SerialsDraft;

/// Each may have a SKU, and all of those are claimed in the product's transaction.
const MAX_VARIANTS: usize = 80;

#[derive(Deserialize, schemars::JsonSchema)]
pub struct VariantDraft {
    /// Lets a variant be renamed. Without it, a variant is known by its title or its SKU.
    id: Option<VariantId>,
    title: Name,
    price: Number,
    description: Option<Text<1000>>,
    sku: Option<Text<MAX_SKU_CHARS>>,
    /// Units that can be sold now. -1 for no limit.
    stock: Option<Stock>,
    /// Units on the shelf, with those that are held and owed: what a stock-take finds.
    on_hand: Option<Stock>,
    /// Units to add to `on_hand`, or to remove if it is negative.
    stock_adjustment: Option<Adjustment>,
    /// As it was read. It is never set, and only shows which of `stock` and `on_hand` has been edited.
    held: Option<Committed>,
    /// As `held`.
    owed: Option<Committed>,
    pub(super) serials: Option<SerialsDraft>,
}

impl VariantDraft {
    pub(super) fn stock_fields(&self) -> StockFields {
        let Self { stock, on_hand, stock_adjustment, held, owed, .. } = *self;
        StockFields { stock, on_hand, stock_adjustment, held, owed }
    }
}

/// A variant that stays keeps its id, and whatever the draft does not mention. Returns what each says of stock.
pub(super) fn replace(product: &mut Product, drafts: Vec<VariantDraft>) -> Result<Vec<StockDraft>> {
    at_most("price_variants", MAX_VARIANTS, &drafts)?;
    let titles: Vec<String> = drafts.iter().map(|draft| draft.title.0.clone()).collect();
    let named: Vec<VariantId> = drafts.iter().filter_map(|draft| draft.id).collect();
    // A variant named by id belongs to that draft, even if an earlier draft has its old title or SKU.
    let is_free = |old: &Variant| !named.contains(&old.id);
    let mut old = std::mem::take(&mut product.price_variants);
    let mut stocks = Vec::new();
    for (index, draft) in drafts.into_iter().enumerate() {
        let fields = draft.stock_fields();
        if titles[..index].contains(&draft.title.0) {
            return Err(Error::invalid(format!("price_variants[{index}].title"), "is already that of another variant"));
        }
        let sku = draft.sku.map(Text::filled);
        let renamed =
            |old: &Variant| old.sku.is_some() && Some(&old.sku) == sku.as_ref() && !titles.contains(&old.title);
        let position = (old.iter().position(|old| Some(old.id) == draft.id))
            .or_else(|| old.iter().position(|old| is_free(old) && old.title == draft.title.0))
            .or_else(|| old.iter().position(|old| is_free(old) && renamed(old)));
        let kept = position.map(|position| old.remove(position));
        let id = kept.as_ref().map(|kept| kept.id).unwrap_or_else(|| {
            product.variants_made += 1;
            VariantId { product: product.id, number: product.variants_made }
        });
        stocks.push(StockDraft { key: id, path: format!("price_variants[{index}]."), fields, serials: draft.serials });
        product.price_variants.push(Variant {
            id,
            title: draft.title.0,
            price: product.currency.exact(&format!("price_variants[{index}].price"), draft.price.0)?,
            description: draft
                .description
                .map_or(kept.as_ref().and_then(|kept| kept.description.clone()), Text::filled),
            counted: kept.as_ref().is_some_and(|kept| kept.counted),
            sku: sku.unwrap_or(kept.and_then(|kept| kept.sku)),
        });
    }
    Ok(stocks)
}
