//! A shop's customers. A mail address belongs to one of them, and none is deleted, as subscriptions refer to them.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tillgate_model::{
    Code, Error, Result,
    id::CustomerId,
    input::{Email, Name, Text, assign, required},
    places::Country,
    record::{Layout, Record},
    tenancy::Channel,
    time::{Timestamp, seconds},
};
use tillgate_platform::Tx;

use crate::{
    access::Shop,
    catalog::taxes,
    checkout::Address,
    events::EventType,
    purchases,
    resource::{self, Resource},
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
    /// An older record does not say, so any of its edits may have been one of the address.
    #[serde(default)]
    address_set_at: Option<Timestamp>,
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

/// Leads from a mail address to its customer.
#[derive(Serialize, Deserialize)]
struct Known {
    email: Email,
    customer: CustomerId,
}

impl Record for Known {
    type Owner = Channel;
    type Id = Email;
    const KIND: &str = "customer-email";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> Email {
        self.email.clone()
    }
}

#[derive(Default, Deserialize, schemars::JsonSchema)]
pub struct CustomerDraft {
    email: Option<Email>,
    name: Option<Name>,
    surname: Option<Name>,
    phone: Option<Text<40>>,
    phone_country_code: Option<Text<8>>,
    country_code: Option<Text<80>>,
    street_address: Option<Text<255>>,
    additional_address_info: Option<Text<255>>,
    city: Option<Text<255>>,
    postal_code: Option<Text<40>>,
    state: Option<Text<255>>,
}

impl CustomerDraft {
    /// With an empty name and surname where it has none.
    pub fn or_nameless(self) -> Self {
        let or_empty = |name: Option<Name>| name.or(Some(Name(String::new())));
        Self { name: or_empty(self.name), surname: or_empty(self.surname), ..self }
    }
}

impl Customer {
    fn new(email: Email, name: String, surname: String, now: Timestamp) -> Self {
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

    /// Checks what differs from the record as it was, and notes whether the address does.
    async fn check_changes(&mut self, tx: &Tx, before: Option<&Self>) -> Result<()> {
        if before.is_none_or(|before| before.email != self.email) {
            self.email.check_domain("email")?;
        }
        let (address, address_before) = (self.address(), before.and_then(Self::address));
        let place_before = address_before.as_ref().and_then(Address::place);
        if let Some(place) =
            address.as_ref().and_then(Address::place).filter(|place| place_before.as_ref() != Some(place))
        {
            taxes::check_region(tx, "state", &place).await?;
        }
        self.address_set_at = Some(before.filter(|_| address == address_before).map_or(tx.now(), Self::address_set_at));
        Ok(())
    }

    fn details(&self) -> [(&'static str, Value); 12] {
        [
            ("id", json!(self.id)),
            ("email", json!(self.email)),
            ("name", json!(self.name)),
            ("surname", json!(self.surname)),
            ("phone", json!(self.phone)),
            ("phone_country_code", json!(self.phone_country_code)),
            ("country_code", json!(self.country_code)),
            ("street_address", json!(self.street_address)),
            ("additional_address_info", json!(self.additional_address_info)),
            ("city", json!(self.city)),
            ("postal_code", json!(self.postal_code)),
            ("state", json!(self.state)),
        ]
    }

    pub fn view(&self, shop: &Shop) -> Value {
        let mut view = Value::from_iter(self.details());
        view["shop_id"] = json!(shop.id.number());
        view["created_at"] = json!(seconds(self.created_at));
        view["updated_at"] = json!(seconds(self.updated_at));
        view
    }

    /// As a subscription shows its customer: `customer_id`, `customer_email` and so on.
    pub fn prefixed(&self) -> Value {
        Value::from_iter(self.details().map(|(name, value)| (format!("customer_{name}"), value)))
    }
}

impl Resource for Customer {
    type Draft = CustomerDraft;
    const SINGULAR: &str = "customer";
    const PLURAL: &str = "customers";
    const EVENTS: [EventType; 3] = [EventType::CustomerCreated, EventType::CustomerUpdated, EventType::CustomerDeleted];

    async fn build(tx: &Tx, current: Option<Self>, draft: CustomerDraft) -> Result<Self> {
        let mut customer = match &current {
            Some(current) => Self { updated_at: Some(tx.now()), ..current.clone() },
            None => {
                let email = required("email", draft.email.clone())?;
                let name = required("name", draft.name.clone())?.0;
                Self::new(email, name, required("surname", draft.surname.clone())?.0, tx.now())
            }
        };
        assign(&mut customer.email, draft.email);
        assign(&mut customer.name, draft.name);
        assign(&mut customer.surname, draft.surname);
        assign(&mut customer.phone, draft.phone);
        assign(&mut customer.phone_country_code, draft.phone_country_code);
        assign(&mut customer.street_address, draft.street_address);
        assign(&mut customer.additional_address_info, draft.additional_address_info);
        assign(&mut customer.city, draft.city);
        assign(&mut customer.postal_code, draft.postal_code);
        assign(&mut customer.state, draft.state);
        if let Some(code) = draft.country_code {
            let country = code.filled().map(Country::try_from).transpose();
            customer.country_code = country.map_err(|problem| Error::invalid("country_code", problem))?;
        }
        customer.check_changes(tx, current.as_ref()).await?;
        match current {
            Some(current) if current.email == customer.email => return Ok(customer),
            Some(current) => current.dismantle(tx).await?,
            None => {}
        }
        if let Some(Known { email, customer }) = tx.get(&customer.email).await? {
            return Err(Code::Conflict.because(format!("email {email} is already that of the customer {customer}.")));
        }
        tx.put(&Known { email: customer.email.clone(), customer: customer.id })?;
        purchases::note(tx, &customer.email, customer.id)?;
        Ok(customer)
    }

    async fn dismantle(&self, tx: &Tx) -> Result<()> {
        tx.erase::<Known>(&self.email);
        purchases::forget(tx, &self.email, self.id);
        Ok(())
    }

    async fn show(_: &Tx, shop: &Shop, customers: &[Self]) -> Result<Vec<Value>> {
        Ok(customers.iter().map(|customer| customer.view(shop)).collect())
    }
}

pub async fn by_email(tx: &Tx, email: &Email) -> Result<Option<Customer>> {
    let id = tx.get::<Known>(email).await?.map(|known| known.customer);
    tx.follow(id).await
}

/// The customer who has this address, or a new one. Anyone can type an address, so a known customer is not changed.
pub async fn for_buyer(
    tx: &Tx,
    shop: &Shop,
    email: &Email,
    name: Option<&str>,
    surname: Option<&str>,
) -> Result<Customer> {
    if let Some(customer) = by_email(tx, email).await? {
        return Ok(customer);
    }
    let given = |name: Option<&str>| Some(Name(name.unwrap_or_default().into()));
    let (email, name, surname) = (Some(email.clone()), given(name), given(surname));
    resource::save(tx, shop, None, CustomerDraft { email, name, surname, ..Default::default() }).await
}

/// For the webhook simulator.
pub fn sample(tx: &Tx, shop: &Shop, _: EventType) -> Result<Value> {
    let email = Email::try_from("buyer@example.com".to_owned()).map_err(Error::internal)?;
    Ok(Customer::new(email, "Ann".into(), "Buyer".into(), tx.now()).view(shop))
}

tillgate_model::shape! {
    pub CustomerShape {
        id: CustomerId;
        shop_id: u64;
        email: Email;
        name: String = "Ann";
        surname: String = "Example";
        country_code: Option<Country>;
        phone, phone_country_code, street_address, additional_address_info, city, postal_code, state: Option<String>;
        created_at: Seconds;
        updated_at: Option<Seconds>;
    }
}
