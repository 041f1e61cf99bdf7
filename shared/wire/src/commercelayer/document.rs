//! Reads a JSON:API document. Whatever is missing or of another type reads as absent.

use std::collections::HashMap;

use rust_decimal::Decimal;
use serde_json::Value;
use tillgate_model::{
    Error, Result,
    external::Units,
    input::Number,
    money::{Amount, Currency},
};

pub struct Document {
    pub json: Value,
    /// Each resource's place among `resources`, by type and id. Searching for every link would take quadratic time.
    places: HashMap<(String, String), usize>,
}

#[derive(Clone, Copy)]
pub struct Resource<'a> {
    json: &'a Value,
    document: &'a Document,
}

impl Document {
    pub fn parse(body: &str) -> Result<Self> {
        let json: Value = serde_json::from_str(body.trim_start_matches('\u{feff}'))
            .map_err(|error| Error::invalid("body", format!("is not valid JSON: {error}")))?;
        if !json["data"]["type"].is_string() {
            return Err(Error::invalid("data", "must be a JSON:API resource, with a type"));
        }
        let (mut document, mut places) = (Self { json, places: HashMap::new() }, HashMap::new());
        for (place, resource) in document.resources().enumerate() {
            if let Some(identity) = identity(resource.json) {
                places.entry(identity).or_insert(place);
            }
        }
        document.places = places;
        Ok(document)
    }

    pub fn data(&self) -> Resource<'_> {
        Resource { json: &self.json["data"], document: self }
    }

    /// The main resource, which must be of one of these types.
    pub fn expect(&self, types: &[&str]) -> Result<Resource<'_>> {
        let data = Some(self.data()).filter(|data| types.contains(&data.kind()));
        data.ok_or_else(|| Error::invalid("data.type", format!("must be {} for this callback", types.join(" or "))))
    }

    /// The main resource, and then the included ones.
    pub fn resources(&self) -> impl Iterator<Item = Resource<'_>> {
        let included = self.json["included"].as_array().into_iter().flatten();
        [&self.json["data"]].into_iter().chain(included).map(|json| Resource { json, document: self })
    }

    pub fn first(&self, kind: &str) -> Option<Resource<'_>> {
        self.resources().find(|resource| resource.kind() == kind)
    }

    pub fn mode(&self) -> Option<&str> {
        self.json["data"]["meta"]["mode"].as_str().or(self.json["meta"]["mode"].as_str())
    }

    /// What its `*_cents` count. Tillgate's own checkout can call a callback too, and says that it counts by ISO 4217.
    pub fn units(&self, currency: Currency) -> Units {
        if self.json["data"]["meta"]["minor_units"] == "iso_4217" { Units::iso(currency) } else { Units::of(currency) }
    }
}

impl<'a> Resource<'a> {
    pub fn kind(self) -> &'a str {
        self.json["type"].as_str().unwrap_or_default()
    }

    pub fn id(self) -> String {
        id_of(self.json)
    }

    pub fn attribute(self, name: &str) -> &'a Value {
        &self.json["attributes"][name]
    }

    pub fn text(self, name: &str) -> Option<&'a str> {
        filled(self.attribute(name))
    }

    pub fn metadata(self, name: &str) -> Option<&'a str> {
        filled(&self.attribute("metadata")[name])
    }

    pub fn integer(self, name: &str) -> Option<i64> {
        let decimal = decimal(self.attribute(name)).filter(Decimal::is_integer)?;
        decimal.try_into().ok()
    }

    /// As the document counts it: see `Units`. An amount that is there but is no whole number is an error.
    pub fn cents(self, name: &str) -> Result<Option<Amount>> {
        match self.attribute(name) {
            Value::Null => Ok(None),
            _ => (self.integer(name).and_then(Amount::new).map(Some))
                .ok_or_else(|| Error::invalid(name, "must be a whole number of minor units, 0 or more")),
        }
    }

    /// The resource's own, or else that of the document's order.
    pub fn currency(self) -> Result<Currency> {
        let code = self.text("currency_code").or_else(|| self.document.first("orders")?.text("currency_code"));
        tillgate_model::input::required("currency_code", code)?
            .parse()
            .map_err(|problem| Error::invalid("currency_code", problem))
    }

    pub fn units(self) -> Result<Units> {
        Ok(self.document.units(self.currency()?))
    }

    /// The id that a to-one relationship names, whether or not that resource is included.
    pub fn related_id(self, name: &str) -> Option<String> {
        Some(id_of(&self.json["relationships"][name]["data"])).filter(|id| !id.is_empty())
    }

    pub fn related(self, name: &str) -> Option<Self> {
        self.resolve(&self.json["relationships"][name]["data"])
    }

    /// The included ones of a to-many relationship. If it has no `data`, all that are included of its type.
    pub fn all_related(self, name: &str) -> Vec<Self> {
        match self.json["relationships"][name]["data"].as_array() {
            Some(links) => links.iter().filter_map(|link| self.resolve(link)).collect(),
            None => self.document.resources().filter(|resource| resource.kind() == name).collect(),
        }
    }

    fn resolve(self, link: &Value) -> Option<Self> {
        match *self.document.places.get(&identity(link)?)? {
            0 => Some(self.document.data()),
            place => Some(Self { json: &self.document.json["included"][place - 1], ..self }),
        }
    }
}

fn identity(json: &Value) -> Option<(String, String)> {
    Some((json["type"].as_str()?.into(), id_of(json)))
}

fn id_of(json: &Value) -> String {
    match &json["id"] {
        Value::String(id) => id.clone(),
        Value::Number(id) => id.to_string(),
        _ => String::new(),
    }
}

pub(super) fn filled(value: &Value) -> Option<&str> {
    value.as_str().map(str::trim).filter(|text| !text.is_empty())
}

/// Exact for a number of up to 15 digits, whose shortest form is the text that it was read from.
pub(super) fn decimal(value: &Value) -> Option<Decimal> {
    let text = value.as_str().map(str::to_owned).or_else(|| value.as_number().map(ToString::to_string))?;
    text.trim().parse::<Number>().ok().map(|number| number.0)
}
