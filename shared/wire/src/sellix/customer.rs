//! Customers, and entries of the blacklist and the whitelist.

use schemars::JsonSchema;
use serde::Serialize;
use tillgate_model::{
    accounts::Shop,
    customers::{self, ListedBy},
    id::{CustomerId, ListEntryId},
    input::Email,
    places::Country,
};

use super::Common;
use crate::{Times, values::absent_not_null};

#[derive(Serialize, JsonSchema)]
pub struct Customer {
    id: CustomerId,
    shop_id: u64,
    email: Email,
    #[schemars(example = &"Ann")]
    name: String,
    #[schemars(example = &"Example")]
    surname: String,
    country_code: Option<Country>,
    phone: Option<String>,
    phone_country_code: Option<String>,
    street_address: Option<String>,
    additional_address_info: Option<String>,
    city: Option<String>,
    postal_code: Option<String>,
    state: Option<String>,
    #[serde(flatten)]
    times: Times,
}

impl Customer {
    pub fn new(customer: &customers::Customer, shop: &Shop) -> Self {
        let customer = customer.clone();
        Self {
            id: customer.id,
            shop_id: shop.id.number(),
            email: customer.email,
            name: customer.name,
            surname: customer.surname,
            country_code: customer.country_code,
            phone: customer.phone,
            phone_country_code: customer.phone_country_code,
            street_address: customer.street_address,
            additional_address_info: customer.additional_address_info,
            city: customer.city,
            postal_code: customer.postal_code,
            state: customer.state,
            times: Times::new(customer.created_at, customer.updated_at),
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(transform = absent_not_null)]
pub struct ListEntry {
    #[serde(flatten)]
    common: Common,
    uniqid: ListEntryId,
    r#type: ListedBy,
    #[schemars(example = &"ann@example.com")]
    data: String,
    note: Option<String>,
    /// On the blacklist.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("enum" = ["PRIVATE"]))]
    scope: Option<&'static str>,
}

impl ListEntry {
    pub fn new<const ALLOWS: bool>(entry: &customers::ListEntry<ALLOWS>, shop: &Shop) -> Self {
        Self {
            common: Common::new(entry.id.number(), shop, entry.created_at, entry.updated_at),
            uniqid: entry.id,
            r#type: entry.kind,
            data: entry.data.clone(),
            note: entry.note.clone(),
            scope: (!ALLOWS).then_some("PRIVATE"),
        }
    }
}
