//! The fields of a draft that set the prices beside a product's or a variant's own.

use std::collections::BTreeMap;

use tillgate_model::catalog::{PriceList, Product, ReductionKind, prices::ByCurrency};
use tillgate_model::input::{Clearable, Moment, Number, assign};
use tillgate_model::money::{Amount, Currency};
use tillgate_model::time::Zone;
use tillgate_model::{Error, Result};
use tillgate_platform::Tx;

/// Of a product and all its variants, besides its own.
const MAX_CURRENCIES: usize = 10;

/// Major units, by the code of their currency.
pub(super) type Figures = BTreeMap<String, Number>;

pub(super) struct PriceFields {
    pub compare_at_price: Option<Clearable<Number>>,
    pub sale_price: Option<Clearable<Number>>,
    pub sale_starts_at: Option<Clearable<Moment>>,
    pub sale_ends_at: Option<Clearable<Moment>>,
    pub prices: Option<Figures>,
    pub compare_at_prices: Option<Figures>,
    pub sale_prices: Option<Figures>,
}

/// Takes them from either kind of draft. They are not flattened into the drafts, as a flattened number loses its text.
macro_rules! price_fields {
    ($draft:expr) => {
        $crate::catalog::price_fields::PriceFields {
            compare_at_price: $draft.compare_at_price,
            sale_price: $draft.sale_price,
            sale_starts_at: $draft.sale_starts_at,
            sale_ends_at: $draft.sale_ends_at,
            prices: $draft.prices.clone(),
            compare_at_prices: $draft.compare_at_prices.clone(),
            sale_prices: $draft.sale_prices.clone(),
        }
    };
}
pub(super) use price_fields;

/// What a draft's prices and dates are read in.
pub(super) struct PriceContext<'a> {
    pub currency: Currency,
    /// The product's currency before this edit.
    pub earlier: Currency,
    pub zone: &'a Zone,
}

impl PriceFields {
    pub fn moments(&self) -> [Option<Moment>; 2] {
        [self.sale_starts_at, self.sale_ends_at].map(|moment| moment?.0)
    }

    /// `path` comes before a field's name in an error, and `price` is the product's or the variant's own.
    pub fn apply(self, path: &str, list: &mut PriceList, price: Amount, context: &PriceContext<'_>) -> Result<()> {
        let PriceContext { currency, zone, .. } = *context;
        if let Some(figures) = self.prices {
            list.regular = read(&format!("{path}prices"), figures)?;
        }
        if list.regular.remove(&currency).is_some_and(|listed| listed != price) {
            return Err(Error::invalid(
                format!("{path}prices.{currency}"),
                "must be left out, or be the same as price",
            ));
        }
        set(&format!("{path}sale_price"), &mut list.sale, self.sale_price, self.sale_prices, context)?;
        let field = format!("{path}compare_at_price");
        set(&field, &mut list.compare_at, self.compare_at_price, self.compare_at_prices, context)?;
        list.compare_at.retain(|_, amount| *amount > Amount::ZERO);

        assign(&mut list.sale_starts_at, self.sale_starts_at.map(|at| at.0?.start_unless_removed(zone)));
        assign(&mut list.sale_ends_at, self.sale_ends_at.map(|at| at.0?.expiry(zone)));
        if list.sale_starts_at.zip(list.sale_ends_at).is_some_and(|(start, end)| end <= start) {
            return Err(Error::invalid(format!("{path}sale_ends_at"), "must be after sale_starts_at"));
        }
        Ok(())
    }
}

fn read(field: &str, figures: Figures) -> Result<ByCurrency> {
    let mut amounts = ByCurrency::new();
    for (code, figure) in figures {
        let field = format!("{field}.{code:.20}");
        let currency: Currency = code.parse().map_err(|problem| Error::invalid(&field, problem))?;
        if amounts.insert(currency, currency.exact(&field, figure.0)?).is_some() {
            return Err(Error::invalid(field, "is there twice"));
        }
    }
    Ok(amounts)
}

/// `own` is in the product's currency, and `others` takes the place of the rest.
fn set(
    field: &str,
    amounts: &mut ByCurrency,
    own: Option<Clearable<Number>>,
    others: Option<Figures>,
    &PriceContext { currency, earlier, .. }: &PriceContext<'_>,
) -> Result<()> {
    if earlier != currency && amounts.remove(&earlier).is_some() && own.is_none() {
        return Err(Error::invalid("currency", format!("can change only together with {field}")));
    }
    if let Some(figures) = others {
        amounts.retain(|other, _| *other == currency);
        amounts.extend(read(&format!("{field}s"), figures)?);
    }
    match own {
        Some(Clearable(Some(figure))) => amounts.insert(currency, currency.exact(field, figure.0)?),
        Some(Clearable(None)) => amounts.remove(&currency),
        None => None,
    };
    Ok(())
}

/// Refuses prices that could never apply, and tells the seller of those that reach fewer variants than it may seem.
pub(super) fn check(tx: &Tx, before: Option<&Product>, product: &Product) -> Result<()> {
    let currencies = product.currencies();
    if currencies.len() > MAX_CURRENCIES + 1 {
        return Err(Error::invalid("prices", format!("may name at most {MAX_CURRENCIES} currencies in all")));
    }
    let own = (String::new(), product.own_variant(), &product.prices, before.map(|before| before.prices.clone()));
    let of_variants = product.price_variants.iter().enumerate().map(|(index, variant)| {
        let earlier = before.and_then(|before| before.variant(variant.id)).map(|earlier| earlier.prices);
        (format!("price_variants[{index}]."), variant.clone(), &variant.prices, earlier)
    });
    for (path, variant, list, earlier) in [own].into_iter().chain(of_variants) {
        let field = |name: &str, currency: Currency| match currency == product.currency {
            true => format!("{path}{name}"),
            false => format!("{path}{name}s.{currency}"),
        };
        for (name, amounts) in [("sale_price", &list.sale), ("compare_at_price", &list.compare_at)] {
            if let Some(currency) = amounts.keys().find(|currency| product.price_of(&variant, **currency).is_none()) {
                return Err(Error::invalid(field(name, *currency), format!("needs a price in {currency} in prices")));
            }
        }
        for (&currency, sale) in &list.sale {
            let is_new = earlier.as_ref().is_none_or(|earlier| earlier.sale.get(&currency) != Some(sale));
            if is_new && product.price_of(&variant, currency).is_some_and(|price| *sale > price.regular) {
                return Err(Error::invalid(field("sale_price", currency), "must not be above the price"));
            }
        }
    }
    currencies.into_iter().for_each(|currency| tell_of_gaps(tx, product, currency));
    Ok(())
}

fn tell_of_gaps(tx: &Tx, product: &Product, currency: Currency) {
    let (variants, priced) = (product.variants().len(), product.priced_in(currency));
    if priced.len() < variants {
        let unpriced = variants - priced.len();
        tx.notify(format!("{unpriced} of the variants have no price in {currency}, and cannot be bought in it."));
    }
    let not_on_sale = priced.iter().filter(|(_, price)| price.sale.is_none()).count();
    if not_on_sale > 0 && product.prices.sale.contains_key(&currency) {
        tx.notify(format!(
            "{not_on_sale} of the variants have a price of their own in {currency}, and so need their own sale price."
        ));
    }
    let has_fixed = product.volume_discounts.iter().any(|discount| discount.reduction.kind == ReductionKind::Fixed);
    if has_fixed && currency != product.currency {
        tx.notify(format!("FIXED volume_discounts apply only to purchases in {}.", product.currency));
    }
}
