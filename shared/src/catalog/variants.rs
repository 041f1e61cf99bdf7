//! A product's variants.

use std::collections::BTreeMap;

use serde::Deserialize;
use tillgate_model::catalog::stock_edit::{Adjustment, Committed, Stock};
use tillgate_model::catalog::{OptionValues, Product, StockFields, TaxCategory, Variant, VariantId, options};
use tillgate_model::input::{Clearable, Moment, Name, Number, RawObject, Text, assign, at_most};
use tillgate_model::{Error, Result};

use super::details::{self, Label, Weight};
use super::price_fields::{Figures, PriceContext, price_fields};
use super::{skus::MAX_SKU_CHARS, stock_fields::StockDraft};
use crate::catalog::serials::SerialsDraft;

const MAX_VARIANTS: usize = 250;

#[derive(Deserialize, schemars::JsonSchema)]
pub struct VariantDraft {
    /// Lets a variant be renamed. Without it, a variant is known by its title, its options or its SKU.
    id: Option<VariantId>,
    /// A new variant needs one, unless it has `options`.
    title: Option<Name>,
    /// A new variant needs one, unless it has `options`. It then costs what the product costs.
    price: Option<Number>,
    /// A value for each of the product's options.
    options: Option<BTreeMap<String, Label>>,
    description: Option<Text<1000>>,
    sku: Option<Text<MAX_SKU_CHARS>>,
    compare_at_price: Option<Clearable<Number>>,
    sale_price: Option<Clearable<Number>>,
    /// Without this and `sale_ends_at`, the product's dates apply.
    sale_starts_at: Option<Clearable<Moment>>,
    sale_ends_at: Option<Clearable<Moment>>,
    /// In other currencies. A variant that costs what the product costs also has the product's.
    prices: Option<Figures>,
    compare_at_prices: Option<Figures>,
    sale_prices: Option<Figures>,
    weight_grams: Option<Weight>,
    tax_category: Option<Clearable<TaxCategory>>,
    metadata: Option<RawObject>,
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

    pub(super) fn moments(&self) -> [Option<Moment>; 2] {
        price_fields!(self).moments()
    }
}

/// What a draft's variant can be known by.
struct Identity {
    id: Option<VariantId>,
    /// As it was given, or else as its options make it.
    title: Option<String>,
    options: Option<OptionValues>,
    sku: Option<String>,
}

impl Identity {
    fn of(path: &str, draft: &VariantDraft, product: &Product) -> Result<Self> {
        // A product that is losing its options may be sent back with its variants as they were shown.
        let given = draft.options.as_ref().filter(|given| !given.is_empty());
        let given = given.filter(|_| !product.options.is_empty() || draft.title.is_none() || draft.id.is_none());
        let values =
            given.map(|given| given.iter().map(|(name, value)| (name.trim().into(), value.0.clone())).collect());
        let options = values.map(|values| options::resolve(&format!("{path}options"), &product.options, &values));
        let options = options.transpose()?;
        let made = options.as_ref().map(|values| options::title_for(&product.options, values));
        let sku = draft.sku.clone().and_then(Text::filled);
        Ok(Self { id: draft.id, title: draft.title.clone().map(String::from).or(made), options, sku })
    }
}

/// The variant that each draft is for, if it exists. A surer sign wins, even if it is a later draft's.
fn pair(mut old: Vec<Variant>, identities: &[Identity]) -> Vec<Option<Variant>> {
    let signs: [fn(&Identity, &Variant) -> bool; 4] = [
        |new, old| new.id == Some(old.id),
        |new, old| new.options.as_ref() == Some(&old.options),
        |new, old| new.title.as_ref() == Some(&old.title),
        |new, old| new.sku.is_some() && new.sku == old.sku,
    ];
    let mut kept = vec![None; identities.len()];
    for is_it in signs {
        for (identity, kept) in identities.iter().zip(&mut kept).filter(|(_, kept)| kept.is_none()) {
            *kept = old.iter().position(|old| is_it(identity, old)).map(|position| old.remove(position));
        }
    }
    kept
}

/// A variant that stays keeps its id, and whatever the draft does not mention. Returns what each says of stock.
pub(super) fn replace(
    product: &mut Product,
    drafts: Vec<VariantDraft>,
    context: &PriceContext<'_>,
) -> Result<Vec<StockDraft>> {
    at_most("price_variants", MAX_VARIANTS, &drafts)?;
    let paths = Vec::from_iter((0..drafts.len()).map(|index| format!("price_variants[{index}].")));
    let identities = drafts.iter().zip(&paths).map(|(draft, path)| Identity::of(path, draft, product));
    let identities: Vec<Identity> = identities.collect::<Result<_>>()?;
    let kept = pair(std::mem::take(&mut product.price_variants), &identities);

    let mut stocks = Vec::new();
    for (((mut draft, path), identity), kept) in drafts.into_iter().zip(paths).zip(identities).zip(kept) {
        let missing = |name: &str| Error::invalid(format!("{path}{name}"), "is required");
        let mut variant = match kept {
            Some(_) if draft.price.is_none() && context.currency != context.earlier => return Err(missing("price")),
            Some(kept) => kept,
            None if draft.price.is_none() && identity.options.is_none() => return Err(missing("price")),
            None => new_variant(product, identity.title.clone().ok_or_else(|| missing("title"))?),
        };
        // A title of the seller's own stays while the options do.
        if draft.title.is_some() || identity.options.as_ref() != Some(&variant.options) {
            assign(&mut variant.title, identity.title);
        }
        assign(&mut variant.options, identity.options);
        let (fields, serials) = (draft.stock_fields(), draft.serials.take());
        set_fields(&path, &mut variant, draft, context)?;
        stocks.push(StockDraft { key: variant.id, path, fields, serials });
        product.price_variants.push(variant);
    }
    Ok(stocks)
}

fn new_variant(product: &mut Product, title: String) -> Variant {
    product.variants_made += 1;
    Variant::new(VariantId { product: product.id, number: product.variants_made }, title, product.price)
}

fn set_fields(path: &str, variant: &mut Variant, draft: VariantDraft, context: &PriceContext<'_>) -> Result<()> {
    if let Some(price) = draft.price {
        variant.price = context.currency.exact(&format!("{path}price"), price.0)?;
    }
    price_fields!(draft).apply(path, &mut variant.prices, variant.price, context)?;
    assign(&mut variant.description, draft.description);
    assign(&mut variant.sku, draft.sku);
    assign(&mut variant.weight_grams, draft.weight_grams.map(details::grams));
    assign(&mut variant.tax_category, draft.tax_category);
    assign(&mut variant.metadata, draft.metadata.map(details::metadata));
    Ok(())
}

/// For a product that has options and no variants: one for each combination, at the product's price and stock.
pub(super) fn generate(product: &mut Product) -> Result<()> {
    if options::count_combinations(&product.options) > MAX_VARIANTS {
        let problem = format!("make more than {MAX_VARIANTS} combinations. Name those that exist in price_variants");
        return Err(Error::invalid("options", problem));
    }
    for values in options::combinations(&product.options) {
        let title = options::title_for(&product.options, &values);
        let variant = Variant { options: values, ..new_variant(product, title) };
        product.price_variants.push(variant);
    }
    Ok(())
}

/// Checks the variants against the options, either of which may have changed, and against each other.
pub(super) fn settle(product: &mut Product) -> Result<()> {
    for index in 0..product.price_variants.len() {
        let field = |name: &str| format!("price_variants[{index}].{name}");
        let (earlier, rest) = product.price_variants.split_at_mut(index);
        let variant = &mut rest[0];
        variant.options = match product.options.as_slice() {
            [] => OptionValues::new(),
            [only] if variant.options.is_empty() => options::resolve(
                &field("options"),
                &product.options,
                &[(only.name.clone(), variant.title.clone())].into(),
            )?,
            all => options::resolve(&field("options"), all, &variant.options)?,
        };
        if !variant.options.is_empty() && earlier.iter().any(|earlier| earlier.options == variant.options) {
            return Err(Error::invalid(field("options"), "are already those of another variant"));
        }
        if earlier.iter().any(|earlier| earlier.title == variant.title) {
            return Err(Error::invalid(field("title"), "is already that of another variant"));
        }
    }
    let variants = &product.price_variants;
    for image in &mut product.images {
        image.variants.retain(|id| variants.iter().any(|variant| variant.id == *id));
    }
    Ok(())
}
