//! What a product or a variant costs in each currency, and while it is on sale.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::{Product, ReductionKind, Variant, VolumeDiscount};
use crate::Error;
use crate::money::{Amount, Currency};
use crate::time::Timestamp;

pub type ByCurrency = BTreeMap<Currency, Amount>;

/// The prices that stand beside a product's or a variant's own `price`.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct PriceList {
    /// In currencies other than the product's own.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub regular: ByCurrency,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub compare_at: ByCurrency,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub sale: ByCurrency,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sale_starts_at: Option<Timestamp>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sale_ends_at: Option<Timestamp>,
}

impl PriceList {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

/// One variant's price in one currency.
#[derive(Clone, Copy, PartialEq)]
pub struct Price {
    pub regular: Amount,
    pub compare_at: Option<Amount>,
    pub sale: Option<Sale>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Sale {
    pub price: Amount,
    pub starts_at: Option<Timestamp>,
    /// The first moment at which it is over.
    pub ends_at: Option<Timestamp>,
}

impl Price {
    /// A sale never raises a price, even one that has been cut since.
    pub fn at(self, now: Timestamp) -> Amount {
        let is_on = |sale: &Sale| sale.starts_at.is_none_or(|at| at <= now) && sale.ends_at.is_none_or(|at| now < at);
        self.sale.filter(is_on).map_or(self.regular, |sale| sale.price.min(self.regular))
    }

    /// The higher price that a shop shows struck out.
    pub fn list_price(self, now: Timestamp) -> Option<Amount> {
        self.compare_at.max(Some(self.regular)).filter(|higher| *higher > self.at(now))
    }
}

impl Product {
    /// None if the variant is not sold in that currency. A variant that costs what its product costs also has the
    /// product's other prices, unless it names its own.
    pub fn price_of(&self, variant: &Variant, currency: Currency) -> Option<Price> {
        let (own, shared) = (&variant.prices, &self.prices);
        let of_product =
            if currency == self.currency { Some(self.price) } else { shared.regular.get(&currency).copied() };
        let regular = match own.regular.get(&currency) {
            _ if currency == self.currency => variant.price,
            Some(price) => *price,
            None => of_product.filter(|_| variant.price == self.price)?,
        };
        let inherited = |own: &ByCurrency, shared: &ByCurrency| {
            own.get(&currency).or(shared.get(&currency).filter(|_| of_product == Some(regular))).copied()
        };
        let dated = if own.sale_starts_at.or(own.sale_ends_at).is_some() { own } else { shared };
        let sale = |price| Sale { price, starts_at: dated.sale_starts_at, ends_at: dated.sale_ends_at };
        Some(Price {
            regular,
            compare_at: inherited(&own.compare_at, &shared.compare_at),
            sale: inherited(&own.sale, &shared.sale).map(sale),
        })
    }

    /// The variants that are sold in a currency, each with its price.
    pub fn priced_in(&self, currency: Currency) -> Vec<(Variant, Price)> {
        let priced = |variant: Variant| self.price_of(&variant, currency).map(|price| (variant, price));
        self.variants().into_iter().filter_map(priced).collect()
    }

    /// Those that the product or any variant names, the product's own first.
    pub fn currencies(&self) -> Vec<Currency> {
        let lists = self.price_variants.iter().map(|variant| &variant.prices).chain([&self.prices]);
        let others = BTreeSet::from_iter(lists.flat_map(|list| list.regular.keys().copied()));
        [self.currency].into_iter().chain(others).collect()
    }

    /// For a purchase of `what`, the product or one of its variants, in a currency in which that has no price.
    pub fn not_sold_in(&self, what: &str, currency: Currency) -> Error {
        let others = self.currencies().into_iter().filter(|other| *other != currency);
        let others = Vec::from_iter(others.map(|other| other.to_string())).join(", ");
        Error::invalid("currency", format!("is {currency}, but {what} is priced in {others}"))
    }

    /// A fixed amount is in the product's own currency, and means nothing in another.
    pub fn volume_discounts_in(&self, currency: Currency) -> Vec<VolumeDiscount> {
        let applies = |discount: &&VolumeDiscount| {
            currency == self.currency || discount.reduction.kind == ReductionKind::Percentage
        };
        self.volume_discounts.iter().filter(applies).cloned().collect()
    }
}
