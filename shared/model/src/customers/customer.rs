//! A shop's customer.

use serde::{Deserialize, Serialize};

use crate::{
    id::CustomerId,
    input::{Email, Text},
    places::Country,
    record::{Layout, Record},
    sales::Address,
    tenancy::Channel,
    time::Timestamp,
};

#[derive(Clone, Serialize, Deserialize)]
pub struct Customer {
    pub id: CustomerId,
    pub email: Email,
    /// Like the surname, empty for a buyer who gave none.
    pub name: String,
    pub surname: String,
    pub phone: Option<String>,
    pub phone_country_code: Option<String>,
    pub country_code: Option<Country>,
    pub street_address: Option<String>,
    pub additional_address_info: Option<String>,
    pub city: Option<String>,
    pub postal_code: Option<String>,
    pub state: Option<String>,
    /// None in older records, where the last edit's time is used instead.
    #[serde(default)]
    pub address_set_at: Option<Timestamp>,
    pub created_at: Timestamp,
    pub updated_at: Option<Timestamp>,
}

impl Record for Customer {
    type Owner = Channel;
    type Id = CustomerId;
    const KIND: &str = "customer";
    const LAYOUT: Layout = Layout::Listed { shards: 4 };

    fn id(&self) -> CustomerId {
        self.id
    }
}

impl Customer {
    pub fn new(email: Email, name: String, surname: String, now: Timestamp) -> Self {
        Self {
            id: CustomerId::new(now),
            email,
            name,
            surname,
            phone: None,
            phone_country_code: None,
            country_code: None,
            street_address: None,
            additional_address_info: None,
            city: None,
            postal_code: None,
            state: None,
            address_set_at: Some(now),
            created_at: now,
            updated_at: None,
        }
    }

    /// None without a country.
    pub fn address(&self) -> Option<Address> {
        let field = |text: &Option<String>| text.clone().map(Text::<255>);
        Some(Address {
            street_address: field(&self.street_address),
            extended_address: field(&self.additional_address_info),
            address_locality: field(&self.city),
            address_region: field(&self.state),
            postal_code: field(&self.postal_code),
            address_country: Some(self.country_code.clone()?),
            ..Address::default()
        })
    }

    pub fn address_set_at(&self) -> Timestamp {
        self.address_set_at.or(self.updated_at).unwrap_or(self.created_at)
    }
}
