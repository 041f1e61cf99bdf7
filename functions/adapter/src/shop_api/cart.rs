//! A cart: what Vendure keeps on an order and the 14 methods have no place for.

use async_graphql::{ID, SimpleObject};
use serde::{Deserialize, Serialize};
use tillgate_model::{
    id,
    money::{Amount, Currency},
    sales::{Address, Buyer},
    time::Timestamp,
};

use crate::shop_api::basket::Basket;

#[derive(Clone, Serialize, Deserialize)]
pub struct Cart {
    pub code: String,
    pub checkout: String,
    pub currency: String,
    pub buyer: Option<Buyer>,
    pub shipping_address: Option<Address>,
    pub billing_address: Option<Address>,
    pub method: Option<ShippingMethod>,
    pub placed: Option<Placed>,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Placed {
    pub order: String,
    pub at: Timestamp,
    pub coupon_codes: Vec<String>,
    #[serde(default)]
    pub discounts: Vec<(String, Amount)>,
    /// The last that the storefront was told of.
    #[serde(default)]
    pub total: Option<Amount>,
}

impl Cart {
    pub fn new(checkout: &Basket, currency: Currency, now: Timestamp) -> Self {
        Self {
            code: id::token(),
            checkout: checkout.id.clone(),
            currency: checkout.currency.clone().unwrap_or_else(|| currency.to_string()),
            buyer: None,
            shipping_address: None,
            billing_address: None,
            method: None,
            placed: None,
            created_at: now,
            updated_at: now,
        }
    }

    pub fn place(&mut self, order: &str, checkout: &Basket, at: Timestamp) {
        self.placed = Some(Placed {
            order: order.into(),
            at,
            coupon_codes: checkout.codes.clone(),
            discounts: checkout.discounts.clone(),
            total: None,
        });
    }

    pub fn note_total(&mut self, total: Amount) {
        self.placed.iter_mut().for_each(|placed| placed.total = Some(total));
    }
}

#[derive(Clone, Serialize, Deserialize, SimpleObject)]
pub struct ShippingMethod {
    pub id: ID,
    pub code: String,
    pub name: String,
    pub description: String,
    /// Pickup and digital methods carry no address.
    #[graphql(skip)]
    pub ships: bool,
}

impl ShippingMethod {
    pub fn new(code: String, name: String, description: String, ships: bool) -> Self {
        Self { id: ID(code.clone()), code, name, description, ships }
    }
}
