//! A shop's settings, shipping methods and tax rates, and the movements of its stock.

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Number;
use tillgate_model::{
    catalog::{self, MethodType, Reason, TaxCategory, UnitState, VariantId, WeightRate},
    id::{OrderId, ShippingMethodId, TaxRateId},
    money::{Amount, Currency},
    places::{Country, PostalPattern},
    sales::Address,
};

use crate::{Seconds, Times, number};

#[derive(Serialize, JsonSchema)]
pub struct Settings {
    /// Until it is set, that of the shop's first product, or else USD.
    currency: Currency,
    /// Where an order with no address of its own is taxed.
    address: Option<Address>,
    #[schemars(example = &"Europe/Rome")]
    time_zone: String,
    prices_include_tax: bool,
    /// If it names any, prices include tax in those and in no other.
    tax_inclusive_currencies: Vec<Currency>,
    tax_shipping: bool,
    reverse_charge: bool,
    /// The seller, as invoices name it.
    legal_name: Option<String>,
    tax_id: Option<String>,
    /// How long an unpaid order keeps its stock from other buyers.
    #[schemars(example = 30)]
    stock_hold_minutes: u32,
    /// How long a renewal may stay unpaid before its subscription is cancelled.
    #[schemars(example = 7)]
    subscription_grace_days: u32,
}

impl Settings {
    pub fn new(settings: &catalog::Settings, currency: Currency) -> Self {
        Self {
            currency,
            address: settings.address.clone(),
            time_zone: settings.time_zone.clone(),
            prices_include_tax: settings.prices_include_tax,
            tax_inclusive_currencies: settings.tax_inclusive_currencies.clone(),
            tax_shipping: settings.tax_shipping,
            reverse_charge: settings.reverse_charge,
            legal_name: settings.legal_name.clone(),
            tax_id: settings.tax_id.clone(),
            stock_hold_minutes: settings.stock_hold_minutes,
            subscription_grace_days: settings.subscription_grace_days,
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct ShippingMethod {
    uniqid: ShippingMethodId,
    #[schemars(example = &"Standard")]
    name: String,
    description: String,
    method_type: MethodType,
    amount: Amount,
    currency: Currency,
    /// From the lightest up. Past the last, `amount` applies.
    weight_rates: Vec<WeightRate>,
    /// It is free for goods that cost at least this after their discounts.
    free_above: Option<Amount>,
    tax_category: TaxCategory,
    /// Empty for a method that goes everywhere.
    countries: Vec<Country>,
    /// Where a pickup is handed over, and so taxed.
    pickup_address: Option<Address>,
    pickup_instructions: Option<String>,
    #[serde(flatten)]
    times: Times,
}

impl From<&catalog::ShippingMethod> for ShippingMethod {
    fn from(method: &catalog::ShippingMethod) -> Self {
        Self {
            uniqid: method.id,
            name: method.name.clone(),
            description: method.description.clone(),
            method_type: method.method_type,
            amount: method.amount,
            currency: method.currency,
            weight_rates: method.weight_rates.clone(),
            free_above: method.free_above,
            tax_category: method.tax_category.clone(),
            pickup_instructions: method.pickup_instructions.clone(),
            countries: method.countries.clone(),
            pickup_address: method.pickup_address.clone(),
            times: Times::new(method.created_at, method.updated_at),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct TaxRate {
    uniqid: TaxRateId,
    #[schemars(example = &"VAT")]
    name: String,
    country: Country,
    region: Option<String>,
    /// Empty for the whole of its place.
    postal_codes: Vec<PostalPattern>,
    category: TaxCategory,
    #[schemars(example = 1)]
    layer: u8,
    /// A fraction.
    #[schemars(example = 0.19)]
    rate: Number,
    /// Why it may not apply as it was meant to.
    warning: Option<String>,
    #[serde(flatten)]
    times: Times,
}

impl TaxRate {
    pub fn new(rate: &catalog::TaxRate, warning: Option<String>) -> Self {
        Self {
            uniqid: rate.id,
            country: rate.country.clone(),
            region: rate.region.clone(),
            name: rate.rule.name().into(),
            postal_codes: rate.rule.postal_codes.clone(),
            category: rate.rule.category.clone(),
            layer: rate.rule.layer,
            rate: number(rate.rule.rate),
            warning,
            times: Times::new(rate.created_at, rate.updated_at),
        }
    }
}

/// Units that have passed from one state to another.
#[derive(Serialize, JsonSchema)]
pub struct Movement {
    uniqid: String,
    /// The product's own id, unless the units are a variant's.
    variant_id: VariantId,
    #[schemars(example = 2)]
    quantity: u32,
    from: UnitState,
    to: UnitState,
    reason: Reason,
    /// The `stock_note` of the edit.
    note: Option<String>,
    order_id: Option<OrderId>,
    /// The id of a key or a merchant endpoint; `seller` or `operator`; `shopper`, on a page; or `system`, for a job.
    #[schemars(example = &"seller")]
    actor: String,
    created_at: Seconds,
}

impl Movement {
    pub fn new(item: &catalog::Movements, index: usize) -> Self {
        let catalog::Movement { moved, cause } = item.entries[index].clone();
        Self {
            uniqid: format!("{}-{index}", item.id),
            variant_id: moved.variant,
            quantity: moved.quantity,
            from: moved.from.shown(),
            to: moved.to.shown(),
            reason: cause.reason,
            note: cause.note,
            order_id: cause.order,
            actor: cause.actor,
            created_at: Seconds(item.id.time()),
        }
    }
}
