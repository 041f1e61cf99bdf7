//! A shop's shipping and pickup methods.

use serde::Deserialize;
use tillgate_model::{
    Error, Result,
    accounts::Shop,
    catalog::{MethodType, ShippingMethod},
    events::EventType,
    id::ShippingMethodId,
    input::{Name, Narrowing, Text, Whole, assign, at_most, required},
    money::{Amount, Currency},
    places::Country,
    sales::Address,
};
use tillgate_platform::Tx;
use tillgate_wire::native;

use super::taxes;
use crate::catalog::resource::Resource;

pub const MAX_METHODS: usize = 100;

#[derive(Deserialize, schemars::JsonSchema)]
pub struct ShippingMethodDraft {
    name: Option<Name>,
    description: Option<Text<1000>>,
    method_type: Option<MethodType>,
    amount: Option<Whole<0, 1_000_000_000_000>>,
    currency: Option<Currency>,
    countries: Option<Vec<Country>>,
    /// A country alone will do, and `{}` removes it.
    #[serde(default, deserialize_with = "Address::without_unknown_fields")]
    pickup_address: Option<Address>,
}

impl Resource for ShippingMethod {
    type Draft = ShippingMethodDraft;
    type Shown = native::ShippingMethod;
    const SINGULAR: &str = "shipping_method";
    const PLURAL: &str = "shipping_methods";
    const EVENTS: [EventType; 3] =
        [EventType::ShippingMethodCreated, EventType::ShippingMethodUpdated, EventType::ShippingMethodDeleted];
    const NARROWING: Narrowing = Narrowing { fields: &["countries", "pickup_address"], is_rule: true, shown: &[] };

    async fn build(tx: &Tx, current: Option<Self>, draft: ShippingMethodDraft) -> Result<Self> {
        let (now, amount) = (tx.now(), draft.amount.and_then(|amount| Amount::new(amount.0)));
        let mut method = match current {
            Some(current) if amount.is_none() && draft.currency.is_some_and(|new| new != current.currency) => {
                return Err(Error::invalid("currency", "can change only together with amount"));
            }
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
                    countries: Vec::new(),
                    pickup_address: None,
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
        assign(&mut method.countries, draft.countries);
        at_most("countries", 250, &method.countries)?;
        if let Some(address) = draft.pickup_address {
            let before = method.pickup_address.as_ref();
            method.pickup_address = taxes::own_address(tx, "pickup_address", address, before).await?;
            if method.pickup_address.is_some() && method.method_type != MethodType::Pickup {
                return Err(Error::invalid("pickup_address", "is only for the method_type pickup"));
            }
        }
        method.pickup_address = method.pickup_address.filter(|_| method.method_type == MethodType::Pickup);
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
