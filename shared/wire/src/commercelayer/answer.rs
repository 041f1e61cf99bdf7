//! An external resource's answer: `{success, data, error}` with a status.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};
use tillgate_model::{Error, money::Amount, words::excerpt};

use super::document::{decimal, filled};
use crate::commercelayer::data::Refusal;

const MAX_MESSAGE_BYTES: usize = 500;

#[derive(Clone, Serialize, Deserialize)]
pub struct Answer {
    pub status: u16,
    pub body: Value,
}

impl Answer {
    pub fn success(data: impl Serialize) -> Self {
        Self { status: 200, body: json!({ "success": true, "data": data }) }
    }

    pub fn failure(status: u16, code: &str, message: &str) -> Self {
        Self { status, body: json!({ "success": false, "error": Refusal { code, message } }) }
    }

    pub fn with_data(mut self, data: impl Serialize) -> Self {
        self.body["data"] = json!(data);
        self
    }

    /// `None` for a body that is not in the contract's form.
    pub fn parse(status: u16, body: &[u8]) -> Option<Self> {
        let body: Value = serde_json::from_slice(body.strip_prefix(b"\xef\xbb\xbf").unwrap_or(body)).ok()?;
        let answer = Self { status, body };
        answer.says().map(|_| answer)
    }

    /// A gateway's 402 that has no `success`, put into the contract's form. Its own fields stay.
    pub fn bare_decline(body: &[u8]) -> Self {
        let mut fields: Map<String, Value> = serde_json::from_slice(body).unwrap_or_default();
        fields.insert("success".into(), false.into());
        let mut answer = Self { status: 402, body: fields.into() };
        let reason = filled(&answer.body["error"]).map(|reason| excerpt(reason.as_bytes(), MAX_MESSAGE_BYTES));
        let error = json!(Refusal { code: "declined", message: &reason.unwrap_or_else(|| answer.reason()) });
        if !answer.data().is_object() {
            answer.body["data"] = json!({});
        }
        if answer.data()["error"].is_null() {
            answer.body["data"]["error"] = error;
        }
        answer
    }

    /// Commerce Layer's older examples write the flag as a string.
    pub fn says(&self) -> Option<bool> {
        self.body["success"].as_bool().or_else(|| self.body["success"].as_str()?.parse().ok())
    }

    pub fn is_success(&self) -> bool {
        self.status < 300 && self.says() == Some(true)
    }

    pub fn data(&self) -> &Value {
        &self.body["data"]
    }

    /// Why a failure failed: the messages by attribute inside `data`, or else the error's own.
    pub fn reason(&self) -> String {
        let by_attribute = self
            .data()
            .as_object()
            .into_iter()
            .flatten()
            .filter(|(name, _)| !name.ends_with("token") && *name != "action_id");
        let listed = by_attribute
            .flat_map(|(_, messages)| messages.as_array().map_or(std::slice::from_ref(messages), Vec::as_slice));
        let listed = Vec::from_iter(listed.filter_map(filled)).join(" ");
        let error =
            filled(&self.data()["error"]["message"]).or(Some(listed.as_str()).filter(|listed| !listed.is_empty()));
        excerpt(
            error.or(filled(&self.body["error"]["message"])).unwrap_or("No reason was given.").as_bytes(),
            MAX_MESSAGE_BYTES,
        )
    }

    /// `None` if `object` has no such field. The error says what is wrong with one that it has.
    pub fn cents(object: &Value, name: &str) -> Result<Option<Amount>, String> {
        let amount = Self::decimal(object, name)?
            .map(|cents| cents.is_integer().then(|| cents.try_into().ok().and_then(Amount::new)).flatten());
        amount.map(|amount| amount.ok_or_else(|| format!("{name} is not a whole number of minor units"))).transpose()
    }

    pub fn decimal(object: &Value, name: &str) -> Result<Option<Decimal>, String> {
        match &object[name] {
            Value::Null => Ok(None),
            value => decimal(value)
                .filter(|number| *number >= Decimal::ZERO)
                .map(Some)
                .ok_or_else(|| format!("{name} is not a number of 0 or more")),
        }
    }
}

impl From<&Error> for Answer {
    fn from(error: &Error) -> Self {
        Self::failure(error.code.status(), error.code.name(), &error.message)
    }
}
