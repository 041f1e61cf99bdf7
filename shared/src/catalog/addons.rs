//! Add-ons: priced extras that a payment can add to a product which offers them.

use serde::Deserialize;
use tillgate_model::{
    Error, Result,
    accounts::Shop,
    catalog::{Addon, Product},
    events::EventType,
    id::AddonId,
    input::{Name, Number, Text, required},
    money::Currency,
};
use tillgate_platform::Tx;
use tillgate_wire::sellix;

use crate::catalog::resource::Resource;

#[derive(Deserialize, schemars::JsonSchema)]
pub struct AddonDraft {
    title: Option<Name>,
    description: Option<Text<1000>>,
    price: Option<Number>,
    currency: Option<Currency>,
}

impl Resource for Addon {
    type Draft = AddonDraft;
    type Shown = sellix::Addon;
    const SINGULAR: &str = "addon";
    const PLURAL: &str = "addons";
    const EVENTS: [EventType; 3] = [EventType::AddonCreated, EventType::AddonUpdated, EventType::AddonDeleted];

    async fn build(tx: &Tx, current: Option<Self>, draft: AddonDraft) -> Result<Self> {
        let (now, old) = (tx.now(), current.as_ref());
        let currency = match draft.currency.or(old.map(|old| old.currency)) {
            Some(currency) => currency,
            None => super::settings::currency_of_prices(tx).await?,
        };
        let price = draft.price.map(|price| currency.exact("price", price.0)).transpose()?;
        let description = draft.description.map(String::from).or(old.map(|old| old.description.clone()));
        Ok(Self {
            id: old.map_or_else(|| AddonId::new(now), |old| old.id),
            title: required("title", draft.title.map(String::from).or(old.map(|old| old.title.clone())))?,
            description: description.unwrap_or_default(),
            currency,
            price: required("price", price.or(old.filter(|old| old.currency == currency).map(|old| old.price)))?,
            created_at: old.map_or(now, |old| old.created_at),
            updated_at: old.map(|_| now),
        })
    }

    /// Products may still list a deleted add-on, but buyers cannot choose it.
    async fn dismantle(&self, _: &Tx) -> Result<()> {
        Ok(())
    }

    async fn show(_: &Tx, shop: &Shop, addons: &[Self]) -> Result<Vec<Self::Shown>> {
        Ok(addons.iter().map(|addon| sellix::Addon::new(addon, shop)).collect())
    }
}

/// The add-ons that a product has newly named must exist, in one of its currencies.
pub(super) async fn check(tx: &Tx, before: Option<&Product>, product: &Product) -> Result<()> {
    let is_new = |id: &AddonId| before.is_none_or(|before| !before.addons.contains(id));
    let named = Vec::from_iter(product.addons.iter().copied().filter(is_new));
    let found: Vec<Addon> = tx.get_many(&named).await?;
    let currencies = product.currencies();
    let suits = |id: &AddonId| found.iter().any(|addon| addon.id == *id && currencies.contains(&addon.currency));
    match named.iter().find(|id| !suits(id)) {
        Some(id) => Err(Error::invalid("addons", format!("names {id}, which is no add-on in {}", product.currency))),
        None => Ok(()),
    }
}
