//! A shop's shipping and pickup methods.

use serde::Deserialize;
use tillgate_model::{
    Error, Result,
    accounts::Shop,
    catalog::{MethodType, ShippingMethod, TaxCategory, WeightRate},
    events::EventType,
    id::ShippingMethodId,
    input::{Clearable, Name, Narrowing, Text, Whole, assign, at_most, required},
    money::{Amount, Currency},
    places::Country,
    sales::Address,
};
use tillgate_platform::Tx;
use tillgate_wire::native;

use super::taxes;
use crate::catalog::resource::Resource;

pub const MAX_METHODS: usize = 100;
const MAX_WEIGHT_RATES: usize = 50;

type MinorUnits = Whole<0, 1_000_000_000_000>;

#[derive(Deserialize, schemars::JsonSchema)]
pub struct ShippingMethodDraft {
    name: Option<Name>,
    description: Option<Text<1000>>,
    method_type: Option<MethodType>,
    amount: Option<MinorUnits>,
    currency: Option<Currency>,
    /// The lightest that the goods fit applies. Past the heaviest, `amount` does.
    weight_rates: Option<Vec<WeightRateDraft>>,
    /// It is free for goods that cost at least this, in minor units, after their discounts.
    free_above: Option<Clearable<MinorUnits>>,
    /// If the shop taxes shipping.
    tax_category: Option<TaxCategory>,
    countries: Option<Vec<Country>>,
    /// A country alone will do, and `{}` removes it.
    #[serde(default, deserialize_with = "Address::without_unknown_fields")]
    pickup_address: Option<Address>,
    /// Such as the opening hours. The buyer is shown them with the address.
    pickup_instructions: Option<Text<1000>>,
}

#[derive(Deserialize, schemars::JsonSchema)]
struct WeightRateDraft {
    up_to_grams: Whole<1, 1_000_000_000>,
    amount: MinorUnits,
}

fn weight_rates(drafts: Vec<WeightRateDraft>) -> Result<Vec<WeightRate>> {
    at_most("weight_rates", MAX_WEIGHT_RATES, &drafts)?;
    let rate =
        |draft: WeightRateDraft| WeightRate { up_to_grams: draft.up_to_grams.count(), amount: minor(draft.amount) };
    let mut rates = Vec::from_iter(drafts.into_iter().map(rate));
    rates.sort_by_key(|rate| rate.up_to_grams);
    match rates.windows(2).find(|pair| pair[0].up_to_grams == pair[1].up_to_grams) {
        Some(pair) => Err(Error::invalid("weight_rates", format!("has up_to_grams {} twice", pair[0].up_to_grams))),
        None => Ok(rates),
    }
}

fn minor(units: MinorUnits) -> Amount {
    Amount::new(units.0).unwrap_or(Amount::MAX)
}

/// An amount that a change of currency would leave in the old one's minor units.
fn unrestated(method: &ShippingMethod, draft: &ShippingMethodDraft) -> Option<&'static str> {
    let amounts = [
        ("amount", draft.amount.is_none()),
        ("weight_rates", draft.weight_rates.is_none() && !method.weight_rates.is_empty()),
        ("free_above", draft.free_above.is_none() && method.free_above.is_some()),
    ];
    let changes_currency = draft.currency.is_some_and(|new| new != method.currency);
    amounts.into_iter().find(|(_, is_left)| *is_left && changes_currency).map(|(name, _)| name)
}

impl Resource for ShippingMethod {
    type Draft = ShippingMethodDraft;
    type Shown = native::ShippingMethod;
    const SINGULAR: &str = "shipping_method";
    const PLURAL: &str = "shipping_methods";
    const EVENTS: [EventType; 3] =
        [EventType::ShippingMethodCreated, EventType::ShippingMethodUpdated, EventType::ShippingMethodDeleted];
    const NARROWING: Narrowing = Narrowing {
        fields: &["countries", "pickup_address", "weight_rates", "free_above", "tax_category"],
        is_rule: true,
        shown: &[],
    };

    async fn build(tx: &Tx, current: Option<Self>, draft: ShippingMethodDraft) -> Result<Self> {
        let (now, amount) = (tx.now(), draft.amount.map(minor));
        if let Some(name) = current.as_ref().and_then(|current| unrestated(current, &draft)) {
            return Err(Error::invalid("currency", format!("can change only together with {name}")));
        }
        let mut method = match current {
            Some(current) => Self { updated_at: Some(now), ..current },
            None => {
                tx.count_in::<Self>(MAX_METHODS).await?;
                Self {
                    id: ShippingMethodId::new(now),
                    name: required("name", draft.name.clone())?.0,
                    description: String::new(),
                    method_type: MethodType::Shipping,
                    amount: required("amount", amount)?,
                    currency: required("currency", draft.currency)?,
                    weight_rates: Vec::new(),
                    free_above: None,
                    tax_category: TaxCategory::default(),
                    countries: Vec::new(),
                    pickup_address: None,
                    pickup_instructions: None,
                    created_at: now,
                    updated_at: None,
                }
            }
        };
        assign(&mut method.name, draft.name);
        assign(&mut method.description, draft.description);
        assign(&mut method.method_type, draft.method_type);
        assign(&mut method.amount, amount);
        assign(&mut method.currency, draft.currency);
        assign(&mut method.weight_rates, draft.weight_rates.map(weight_rates).transpose()?);
        assign(&mut method.free_above, draft.free_above.map(|least| least.0.map(minor)));
        assign(&mut method.tax_category, draft.tax_category);
        if method.free_above == Some(Amount::ZERO) {
            return Err(Error::invalid("free_above", "must be above 0. An empty string removes it"));
        }
        assign(&mut method.countries, draft.countries);
        at_most("countries", 250, &method.countries)?;
        if let Some(address) = draft.pickup_address {
            let before = method.pickup_address.as_ref();
            method.pickup_address = taxes::own_address(tx, "pickup_address", address, before).await?;
            if method.pickup_address.is_some() && method.method_type != MethodType::Pickup {
                return Err(Error::invalid("pickup_address", "is only for the method_type pickup"));
            }
        }
        let instructions = draft.pickup_instructions.map(Text::filled);
        if method.method_type != MethodType::Pickup {
            if instructions.as_ref().is_some_and(Option::is_some) {
                return Err(Error::invalid("pickup_instructions", "is only for the method_type pickup"));
            }
            method.pickup_address = None;
            method.pickup_instructions = None;
        }
        assign(&mut method.pickup_instructions, instructions);
        Ok(method)
    }

    async fn dismantle(&self, tx: &Tx) -> Result<()> {
        tx.count_out::<Self>();
        Ok(())
    }

    async fn show(_: &Tx, _: &Shop, methods: &[Self]) -> Result<Vec<Self::Shown>> {
        Ok(methods.iter().map(native::ShippingMethod::from).collect())
    }
}
