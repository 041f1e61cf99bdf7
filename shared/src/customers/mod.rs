//! A shop's customers, and whom it refuses to sell to. A mail address belongs to one customer, and none is deleted, as
//! subscriptions refer to them.

pub mod block_lists;
pub mod fraud;
pub mod pointers;

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error, Result,
    accounts::Shop,
    customers::Customer,
    events::EventType,
    id::CustomerId,
    input::{Email, Name, Text, assign, required},
    places::Country,
    record::{Layout, Record},
    sales::Address,
    tenancy::Channel,
};
use tillgate_platform::Tx;
use tillgate_wire::sellix;

use crate::catalog::resource::{self, Resource};
use crate::catalog::taxes;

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

/// Checks what differs from the record as it was, and notes whether the address does.
async fn check_changes(tx: &Tx, customer: &mut Customer, before: Option<&Customer>) -> Result<()> {
    if before.is_none_or(|before| before.email != customer.email) {
        customer.email.check_domain("email")?;
    }
    let (address, address_before) = (customer.address(), before.and_then(Customer::address));
    let place_before = address_before.as_ref().and_then(Address::place);
    if let Some(place) = address.as_ref().and_then(Address::place).filter(|place| place_before.as_ref() != Some(place))
    {
        taxes::check_region(tx, "state", &place).await?;
    }
    customer.address_set_at =
        Some(before.filter(|_| address == address_before).map_or(tx.now(), Customer::address_set_at));
    Ok(())
}

impl Resource for Customer {
    type Draft = CustomerDraft;
    type Shown = sellix::Customer;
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
        check_changes(tx, &mut customer, current.as_ref()).await?;
        match current {
            Some(current) if current.email == customer.email => return Ok(customer),
            Some(current) => current.dismantle(tx).await?,
            None => {}
        }
        if let Some(Known { email, customer }) = tx.get(&customer.email).await? {
            return Err(Code::Conflict.about("email", format!("{email} is already that of the customer {customer}.")));
        }
        tx.put(&Known { email: customer.email.clone(), customer: customer.id })?;
        pointers::note(tx, &customer.email, customer.id)?;
        Ok(customer)
    }

    async fn dismantle(&self, tx: &Tx) -> Result<()> {
        tx.erase::<Known>(&self.email);
        pointers::forget(tx, &self.email, self.id);
        Ok(())
    }

    async fn show(_: &Tx, shop: &Shop, customers: &[Self]) -> Result<Vec<Self::Shown>> {
        Ok(customers.iter().map(|customer| sellix::Customer::new(customer, shop)).collect())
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
