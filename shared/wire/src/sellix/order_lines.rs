//! The fields of an order that say what was bought.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Number, Value};
use tillgate_model::{
    catalog::ProductKind,
    id::{AddonId, ProductId},
    money::Currency,
    sales::{BackendLine, BackendOrder, Line, LineSource, Order},
};

use super::price;
use crate::values::absent_not_null;

/// Keeps a backend's order small enough for its event to be stored.
const MAX_BACKEND_LINES: usize = 500;

// The fields that are a `Value` may be a backend's, and pass through as it wrote them.
#[derive(Serialize, JsonSchema)]
pub struct OrderLines {
    r#type: OrderType,
    /// Null unless the order has exactly one line.
    #[schemars(with = "Option<String>")]
    pub(super) product_id: Option<Value>,
    /// Null unless the order has exactly one line.
    #[schemars(with = "Option<String>")]
    pub(super) product_title: Option<Value>,
    pub(super) product_type: Option<ProductKind>,
    /// By the product's id.
    product_variants: BTreeMap<String, ChosenVariant>,
    product_addons: Vec<OrderAddon>,
    pub products: Vec<OrderLine>,
    #[schemars(example = 1)]
    pub(super) quantity: u64,
}

#[derive(Clone, Copy, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
#[schemars(inline)]
enum OrderType {
    Product,
    ShoppingCart,
    ProductSubscription,
    PublicRestApi,
}

#[derive(Serialize, JsonSchema)]
struct ChosenVariant {
    title: String,
    price: Number,
}

#[derive(Serialize, JsonSchema)]
struct OrderAddon {
    uniqid: AddonId,
    product_id: ProductId,
    title: String,
    price_display: Number,
    unit_quantity: u32,
}

#[derive(Serialize, JsonSchema)]
#[schemars(transform = absent_not_null)]
pub struct OrderLine {
    #[schemars(with = "String", example = &"prd_01JBX7M2Q9T4V6W8Y0Z3A5C7DE")]
    uniqid: Value,
    #[schemars(with = "String", example = &"Enamel mug")]
    pub title: Value,
    r#type: Option<ProductKind>,
    pub variant: Option<String>,
    #[schemars(with = "Option<String>")]
    pub sku: Value,
    #[schemars(example = 12.5)]
    price_display: Option<Number>,
    #[schemars(example = 1)]
    pub unit_quantity: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(example = &"li_1")]
    line_item_id: Option<String>,
}

impl From<&Order> for OrderLines {
    fn from(order: &Order) -> Self {
        if let Some(shown) = &order.remote {
            return Self::of_backend(shown, order.currency);
        }
        let unit_price = |line: &Line| price(line.unit_price, order.currency);
        let product = |line: &Line| {
            Some(OrderLine {
                uniqid: line.product()?.to_string().into(),
                title: line.product_title.as_str().into(),
                r#type: Some(line.kind),
                variant: line.variant_title.clone(),
                sku: line.sku.clone().into(),
                price_display: Some(unit_price(line)),
                unit_quantity: line.quantity.into(),
                line_item_id: Some(line.id.clone()),
            })
        };
        let addon = |line: &Line| {
            let LineSource::Addon { id, of } = line.source else { return None };
            Some(OrderAddon {
                uniqid: id,
                product_id: of,
                title: line.product_title.clone(),
                price_display: unit_price(line),
                unit_quantity: line.quantity,
            })
        };
        let variant = |line: &Line| {
            let chosen = ChosenVariant { title: line.variant_title.clone()?, price: unit_price(line) };
            Some((line.variant.product.to_string(), chosen))
        };
        let main = Vec::from_iter(order.lines.iter().filter(|line| !matches!(line.source, LineSource::Addon { .. })));
        let only = main.first().filter(|_| main.len() == 1);
        Self {
            r#type: match only.map(|line| line.source) {
                _ if order.period.is_some() => OrderType::ProductSubscription,
                Some(LineSource::Value) => OrderType::PublicRestApi,
                Some(_) => OrderType::Product,
                None => OrderType::ShoppingCart,
            },
            product_id: only.and_then(|line| line.product()).map(|id| id.to_string().into()),
            product_title: only.map(|line| line.product_title.as_str().into()),
            product_type: only.and_then(|line| line.product().map(|_| line.kind)),
            product_variants: order.lines.iter().filter_map(variant).collect(),
            product_addons: order.lines.iter().filter_map(addon).collect(),
            products: order.lines.iter().filter_map(product).collect(),
            quantity: main.iter().map(|line| u64::from(line.quantity)).sum(),
        }
    }
}

impl OrderLines {
    fn of_backend(shown: &BackendOrder, currency: Currency) -> Self {
        let product = |line: &BackendLine<'_>| OrderLine {
            uniqid: line.item_id.clone(),
            title: line.title.clone(),
            r#type: None,
            variant: None,
            sku: line.sku.clone(),
            price_display: line.unit_price.map(|amount| price(amount, currency)),
            unit_quantity: line.quantity.unwrap_or(0),
            line_item_id: None,
        };
        let lines = Vec::from_iter(shown.lines());
        let only = lines.first().filter(|_| lines.len() == 1);
        Self {
            r#type: if only.is_some() { OrderType::Product } else { OrderType::ShoppingCart },
            product_id: only.map(|line| line.item_id.clone()),
            product_title: only.map(|line| line.title.clone()),
            product_type: None,
            product_variants: BTreeMap::new(),
            product_addons: Vec::new(),
            products: lines.iter().take(MAX_BACKEND_LINES).map(product).collect(),
            quantity: lines.iter().filter_map(|line| line.quantity).fold(0, u64::saturating_add),
        }
    }
}
