//! A product's variants and their stock figures.

use serde::Deserialize;
use tillgate_model::catalog::{Product, StockKey, Variant, VariantId};
use tillgate_model::input::{Name, Number, Text, Whole, at_most};
use tillgate_model::{Error, Result};
use tillgate_platform::Tx;

use super::{inventory, skus::MAX_SKU_CHARS};
use crate::catalog::serials::SerialsDraft;

/// Each may have a SKU, and all of those are claimed in the product's transaction.
const MAX_VARIANTS: usize = 80;

pub type Stock = Whole<-1, 1_000_000_000>;

#[derive(Deserialize, schemars::JsonSchema)]
pub struct VariantDraft {
    /// Lets a variant be renamed. Without it, a variant is known by its title or its SKU.
    id: Option<VariantId>,
    title: Name,
    price: Number,
    description: Option<Text<1000>>,
    sku: Option<Text<MAX_SKU_CHARS>>,
    pub(super) stock: Option<Stock>,
    pub(super) serials: Option<SerialsDraft>,
}

pub fn set_stock(tx: &Tx, product: &mut Product, key: StockKey, stock: Option<Stock>) {
    let Some(stock) = stock else { return };
    let variant = product.price_variants.iter_mut().find(|variant| variant.id == key);
    *variant.map_or(&mut product.counted, |variant| &mut variant.counted) = stock.limit().is_some();
    inventory::set(tx, key, stock.limit());
}

/// A variant that stays keeps its id, and whatever the draft does not mention. Stock is set afterwards.
pub fn replace(tx: &Tx, product: &mut Product, drafts: Vec<VariantDraft>) -> Result<()> {
    at_most("price_variants", MAX_VARIANTS, &drafts)?;
    let titles: Vec<String> = drafts.iter().map(|draft| draft.title.0.clone()).collect();
    let named: Vec<VariantId> = drafts.iter().filter_map(|draft| draft.id).collect();
    // A variant named by id belongs to that draft, even if an earlier draft has its old title or SKU.
    let is_free = |old: &Variant| !named.contains(&old.id);
    let mut old = std::mem::take(&mut product.price_variants);
    for (index, draft) in drafts.into_iter().enumerate() {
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
    old.iter().for_each(|removed| inventory::set(tx, removed.id, None));
    Ok(())
}
