//! How the goods of a checkout or an order reach the buyer.

use serde::{Deserialize, Serialize};

use super::{Address, Metadata};
use crate::catalog::{MethodType, ShippingMethod, Tariff};
use crate::money::{Amount, Currency};

#[derive(Clone, Serialize, Deserialize)]
pub struct Fulfillment {
    pub method: FulfillmentMethod,
    pub address: Option<Address>,
    #[serde(default)]
    pub metadata: Metadata,
    /// None if the method's amount says it all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    tariff: Option<Tariff>,
}

impl Fulfillment {
    pub fn new(method: FulfillmentMethod, address: Option<Address>) -> Self {
        Self { method, address, metadata: Metadata::new(), tariff: None }
    }

    /// Pricing fills in the method from its id, or removes it.
    pub fn by(method_id: &str, address: Option<Address>, currency: Currency) -> Self {
        Self::new(FulfillmentMethod::bare(method_id.trim(), MethodType::Shipping, currency), address)
    }

    pub fn tariff(&self) -> Tariff {
        self.tariff.clone().unwrap_or(Tariff { amount: self.method.amount, ..Tariff::default() })
    }

    pub fn set_tariff(&mut self, tariff: Tariff) {
        let amount = tariff.amount;
        self.tariff = Some(tariff);
        self.charge(amount);
    }

    /// Makes the method show what it costs this purchase, and keeps the tariff for pricing that again.
    pub fn charge(&mut self, amount: Amount) {
        self.tariff = Some(self.tariff()).filter(|tariff| *tariff != Tariff { amount, ..Tariff::default() });
        self.method.amount = amount;
    }
}

/// In the adapter protocol's shape.
#[derive(Clone, Serialize, Deserialize, schemars::JsonSchema)]
pub struct FulfillmentMethod {
    pub id: String,
    pub name: String,
    pub description: String,
    pub amount: Amount,
    pub currency: Currency,
    pub method_type: MethodType,
    /// Where the goods of a pickup are handed over.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pickup_address: Option<Address>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pickup_instructions: Option<String>,
}

impl FulfillmentMethod {
    /// With no name, and free.
    pub fn bare(id: &str, method_type: MethodType, currency: Currency) -> Self {
        Self {
            id: id.into(),
            name: String::new(),
            description: String::new(),
            amount: Amount::ZERO,
            currency,
            method_type,
            pickup_address: None,
            pickup_instructions: None,
        }
    }

    /// Where and how to pick the goods up, a line each.
    pub fn pickup_notes(&self) -> Vec<String> {
        let place = self.pickup_address.as_ref().map(|address| address.lines().join(", "));
        place.into_iter().chain(self.pickup_instructions.clone()).collect()
    }
}

impl From<&ShippingMethod> for FulfillmentMethod {
    fn from(method: &ShippingMethod) -> Self {
        Self {
            id: method.id.to_string(),
            name: method.name.clone(),
            description: method.description.clone(),
            amount: method.amount,
            currency: method.currency,
            method_type: method.method_type,
            pickup_address: method.pickup_address.clone(),
            pickup_instructions: method.pickup_instructions.clone(),
        }
    }
}
