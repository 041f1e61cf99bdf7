//! Buyers and addresses, with UCP's field names.

use serde::{Deserialize, Deserializer, Serialize, de::Error as _};

use crate::Result;
use crate::input::{Email, Text};
use crate::places::{Country, Place};

type Field = Option<Text<255>>;

#[derive(Clone, Debug, Default, Serialize, Deserialize, schemars::JsonSchema)]
pub struct Buyer {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub email: Option<Email>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_name: Field,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub last_name: Field,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub full_name: Field,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub phone_number: Field,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub company: Field,
    /// A business's VAT number, with its country's prefix, or another tax number.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tax_id: Option<Text<40>>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
pub struct Address {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub street_address: Field,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub extended_address: Field,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub address_locality: Field,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub address_region: Field,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub postal_code: Field,
    #[serde(default, deserialize_with = "country_unless_blank", skip_serializing_if = "Option::is_none")]
    pub address_country: Option<Country>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_name: Field,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub last_name: Field,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub full_name: Field,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub phone_number: Field,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub company: Field,
    /// A business's VAT number, with its country's prefix, or another tax number.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tax_id: Option<Text<40>>,
}

/// A form sends a field that was left empty as an empty text.
fn country_unless_blank<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Country>, D::Error> {
    let text = Option::<String>::deserialize(deserializer)?.filter(|text| !text.trim().is_empty());
    text.map(Country::try_from).transpose().map_err(D::Error::custom)
}

/// Who a business buyer is, whichever of the buyer and the addresses says so.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Business {
    pub company: Option<String>,
    pub tax_id: Option<String>,
}

impl Business {
    /// The buyer's own word comes first, and then the billing address.
    pub fn of(buyer: Option<&Buyer>, billing: Option<&Address>, shipping: Option<&Address>) -> Self {
        let of_addresses = billing.into_iter().chain(shipping).map(|address| (&address.company, &address.tax_id));
        let given = Vec::from_iter(buyer.map(|buyer| (&buyer.company, &buyer.tax_id)).into_iter().chain(of_addresses));
        Self {
            company: given.iter().find_map(|(company, _)| (*company).clone()?.filled()),
            tax_id: given.iter().find_map(|(_, tax_id)| (*tax_id).clone()?.filled()),
        }
    }
}

fn filled(field: &Field) -> Option<String> {
    field.clone()?.filled()
}

fn joined<const N: usize>(parts: [Option<String>; N]) -> Option<String> {
    Some(Vec::from_iter(parts.into_iter().flatten()).join(" ")).filter(|text| !text.is_empty())
}

impl Buyer {
    pub fn name(&self) -> Option<String> {
        filled(&self.full_name).or_else(|| joined([filled(&self.first_name), filled(&self.last_name)]))
    }

    /// For a buyer who is new to Tillgate.
    pub fn check(&self) -> Result<()> {
        self.email.iter().try_for_each(|email| email.check_domain("buyer.email"))
    }
}

impl Address {
    /// For an address that replaces one of the shop's own, where a misnamed field would erase what decides the tax.
    pub fn without_unknown_fields<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Self>, D::Error> {
        let mut unknown = Vec::new();
        let address = serde_ignored::deserialize(deserializer, |path| unknown.push(path.to_string()))?;
        let Some(path) = unknown.first() else { return Ok(address) };
        let name = String::from_iter(path.trim_start_matches("?.").chars().take(80));
        Err(D::Error::custom(format!(
            "may not have \"{name}\". A place is written as street_address, address_locality, address_region, \
             postal_code and address_country"
        )))
    }

    pub fn name(&self) -> Option<String> {
        filled(&self.full_name).or_else(|| joined([filled(&self.first_name), filled(&self.last_name)]))
    }

    /// The place, as an envelope would have it below the name.
    pub fn lines(&self) -> Vec<String> {
        let lines = [
            filled(&self.street_address),
            filled(&self.extended_address),
            joined([filled(&self.postal_code), filled(&self.address_locality)]),
            filled(&self.address_region),
            self.address_country.as_ref().map(|country| country.name().into()),
        ];
        lines.into_iter().flatten().collect()
    }

    /// None without a country.
    pub fn place(&self) -> Option<Place> {
        let postal_code = self.postal_code.as_ref().map(|code| code.0.as_str());
        Some(Place::new(self.address_country.clone()?, self.region()).with_postal_code(postal_code))
    }

    /// False if it has no more than a name and a phone number.
    pub fn says_where(&self) -> bool {
        let parts = [&self.street_address, &self.address_locality, &self.address_region, &self.postal_code];
        self.address_country.is_some() || parts.into_iter().flatten().any(|part| !part.0.is_empty())
    }

    pub fn region(&self) -> Option<&str> {
        self.address_region.as_ref().map(|region| region.0.as_str())
    }

    /// What a parcel needs and this address lacks. Not every country has regions or postal codes.
    pub fn missing_for_delivery(&self) -> Vec<&'static str> {
        let blank = |field: &Field| field.as_ref().is_none_or(|text| text.0.is_empty());
        let fields = [
            ("street_address", blank(&self.street_address)),
            ("address_locality", blank(&self.address_locality)),
            ("address_country", self.address_country.is_none()),
        ];
        fields.into_iter().filter(|(_, missing)| *missing).map(|(name, _)| name).collect()
    }
}
