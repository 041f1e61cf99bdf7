//! Vendure's `Product` and `ProductVariant`, from a store's.

use std::sync::Arc;

use async_graphql::{Context, ID, Object, SimpleObject};
use serde_json::{Value, json};
use tillgate_model::{Code, Result};

use super::{
    browse,
    scalars::{CurrencyCode, Money, entries, text},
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
pub struct Product(pub Arc<Value>);

impl Product {
    pub fn new(shown: Value) -> Self {
        Self(Arc::new(shown))
    }

    pub fn field(&self, name: &str) -> String {
        text(&self.0[name])
    }

    pub fn media(&self) -> impl Iterator<Item = Asset> {
        let asset = |media: &Value| Some(Asset::new(media["url"].as_str()?, &text(&media["alt_text"])));
        entries(&self.0["media"]).iter().filter_map(asset)
    }

    pub fn all_variants(&self) -> Vec<ProductVariant> {
        let variant = |shown: &Value| ProductVariant { shown: shown.clone(), product: Some(self.clone()) };
        entries(&self.0["variants"]).iter().map(variant).collect()
    }
}

#[Object]
impl Product {
    async fn id(&self) -> ID {
        ID(self.field("id"))
    }

    async fn name(&self) -> String {
        self.field("title")
    }

    async fn slug(&self) -> String {
        self.field("handle")
    }

    async fn description(&self) -> String {
        self.field("description")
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
    pub shown: Value,
    /// An order's line does not say, so there it is looked up if it is asked for.
    product: Option<Product>,
}

impl ProductVariant {
    pub fn of_item(item: &Value, currency: &str) -> Self {
        let price = json!({ "amount": item["price"], "currency": currency });
        Self {
            shown: json!({ "id": item["id"], "title": item["title"], "sku": item["sku"], "price": price }),
            product: None,
        }
    }

    pub fn amount(&self) -> Money {
        Money(self.shown["price"]["amount"].as_i64().unwrap_or(0))
    }

    async fn parent(&self, context: &Context<'_>) -> Result<Product> {
        if let Some(product) = &self.product {
            return Ok(product.clone());
        }
        let found =
            browse::by_variant(&Step::of(context)?, &text(&self.shown["id"]), &text(&self.shown["title"])).await?;
        found
            .map(Product::new)
            .ok_or_else(|| Code::ProductNotFound.because("This variant's product is no longer in the catalogue."))
    }
}

#[Object]
impl ProductVariant {
    async fn id(&self) -> ID {
        ID(text(&self.shown["id"]))
    }

    async fn name(&self) -> String {
        text(&self.shown["title"])
    }

    async fn sku(&self) -> String {
        text(&self.shown["sku"])
    }

    async fn price(&self) -> Money {
        self.amount()
    }

    /// The listed price too: tax is known only once an order has an address.
    async fn price_with_tax(&self) -> Money {
        self.amount()
    }

    async fn currency_code(&self) -> CurrencyCode {
        CurrencyCode(text(&self.shown["price"]["currency"]))
    }

    async fn stock_level(&self, context: &Context<'_>) -> Result<&str> {
        let parent = self.parent(context).await?;
        let listed = entries(&parent.0["variants"]).iter().find(|variant| variant["id"] == self.shown["id"]);
        Ok(if listed.is_some_and(|variant| variant["availability"]["available"] != false) {
            "IN_STOCK"
        } else {
            "OUT_OF_STOCK"
        })
    }

    async fn product(&self, context: &Context<'_>) -> Result<Product> {
        self.parent(context).await
    }

    async fn product_id(&self, context: &Context<'_>) -> Result<ID> {
        Ok(ID(self.parent(context).await?.field("id")))
    }

    async fn featured_asset(&self, context: &Context<'_>) -> Result<Option<Asset>> {
        Ok(self.parent(context).await?.media().next())
    }
}
