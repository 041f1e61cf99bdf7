//! Vendure's `Product` and `ProductVariant`, from a store's.

use std::sync::Arc;

use async_graphql::{Context, ID, Object, SimpleObject};
use tillgate_model::{Code, Result};

use super::{
    basket::BasketLine,
    browse,
    listed::{ListedProduct, ListedVariant},
    scalars::{CurrencyCode, Money},
    session::Step,
};

#[derive(Clone, SimpleObject)]
pub struct Asset {
    pub id: ID,
    name: String,
    source: String,
    pub preview: String,
}

impl Asset {
    pub fn new(url: &str, name: &str) -> Self {
        Self { id: url.into(), name: name.into(), source: url.into(), preview: url.into() }
    }
}

#[derive(Clone)]
pub struct Product(pub Arc<ListedProduct>);

impl Product {
    pub fn new(shown: ListedProduct) -> Self {
        Self(Arc::new(shown))
    }

    pub fn media(&self) -> impl Iterator<Item = Asset> {
        self.0.images.iter().map(|(url, description)| Asset::new(url, description))
    }

    pub fn all_variants(&self) -> Vec<ProductVariant> {
        let variant = |shown: &ListedVariant| ProductVariant { shown: shown.clone(), product: Some(self.clone()) };
        self.0.variants.iter().map(variant).collect()
    }
}

#[Object]
impl Product {
    async fn id(&self) -> ID {
        ID(self.0.id.clone())
    }

    async fn name(&self) -> String {
        self.0.title.clone()
    }

    async fn slug(&self) -> String {
        self.0.handle.clone()
    }

    async fn description(&self) -> String {
        self.0.description.clone()
    }

    async fn featured_asset(&self) -> Option<Asset> {
        self.media().next()
    }

    async fn assets(&self) -> Vec<Asset> {
        self.media().collect()
    }

    async fn variants(&self) -> Vec<ProductVariant> {
        self.all_variants()
    }
}

pub struct ProductVariant {
    pub shown: ListedVariant,
    /// An order's line does not say, so there it is looked up if it is asked for.
    product: Option<Product>,
}

impl ProductVariant {
    pub fn of_line(line: &BasketLine, currency: &str) -> Self {
        let BasketLine { variant_id: id, title, sku, unit_price: price, .. } = line.clone();
        let shown = ListedVariant { id, title, sku, price, currency: currency.into(), is_available: true };
        Self { shown, product: None }
    }

    pub fn amount(&self) -> Money {
        Money(self.shown.price)
    }

    async fn parent(&self, context: &Context<'_>) -> Result<Product> {
        if let Some(product) = &self.product {
            return Ok(product.clone());
        }
        let found = browse::by_variant(&Step::of(context)?, &self.shown.id, &self.shown.title).await?;
        found
            .map(Product::new)
            .ok_or_else(|| Code::ProductNotFound.because("This variant's product is no longer in the catalogue."))
    }
}

#[Object]
impl ProductVariant {
    async fn id(&self) -> ID {
        ID(self.shown.id.clone())
    }

    async fn name(&self) -> String {
        self.shown.title.clone()
    }

    async fn sku(&self) -> String {
        self.shown.sku.clone()
    }

    async fn price(&self) -> Money {
        self.amount()
    }

    /// The listed price too: tax is known only once an order has an address.
    async fn price_with_tax(&self) -> Money {
        self.amount()
    }

    async fn currency_code(&self) -> CurrencyCode {
        CurrencyCode(self.shown.currency.clone())
    }

    async fn stock_level(&self, context: &Context<'_>) -> Result<&str> {
        let parent = self.parent(context).await?;
        let listed = parent.0.variants.iter().find(|variant| variant.id == self.shown.id);
        Ok(if listed.is_some_and(|variant| variant.is_available) { "IN_STOCK" } else { "OUT_OF_STOCK" })
    }

    async fn product(&self, context: &Context<'_>) -> Result<Product> {
        self.parent(context).await
    }

    async fn product_id(&self, context: &Context<'_>) -> Result<ID> {
        Ok(ID(self.parent(context).await?.0.id.clone()))
    }

    async fn featured_asset(&self, context: &Context<'_>) -> Result<Option<Asset>> {
        Ok(self.parent(context).await?.media().next())
    }
}
