//! Where a buyer connects from, and with which browser.

use std::net::IpAddr;

use serde::{Deserialize, Serialize};

use crate::input::{Text, Whole};

/// A request's `fraud_shield`, or the same facts from its connection.
#[derive(Clone, Default, Serialize, Deserialize, schemars::JsonSchema)]
#[schemars(rename = "FraudShield")]
pub struct Visitor {
    pub ip: Option<Ip>,
    pub user_agent: Option<Text<1000>>,
    pub user_language: Option<Text<255>>,
    pub maximum_fraud_score: Option<Whole<0, 100>>,
}

impl Visitor {
    /// Joins what the current request shows to what was said about the buyer before.
    pub fn with_earlier(&self, earlier: Option<&Self>) -> Self {
        let earlier = earlier.cloned().unwrap_or_default();
        Self {
            ip: self.ip.or(earlier.ip),
            user_agent: self.user_agent.clone().or(earlier.user_agent),
            user_language: self.user_language.clone().or(earlier.user_language),
            maximum_fraud_score: earlier.maximum_fraud_score,
        }
    }

    pub fn agent(&self) -> Option<&str> {
        self.user_agent.as_ref().map(|agent| agent.0.as_str())
    }
}

/// An IPv4 address that is written as IPv6 is kept as IPv4.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Ip(pub IpAddr);

impl TryFrom<String> for Ip {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.trim().parse().map(|ip: IpAddr| Self(ip.to_canonical())).map_err(|_| "must be one IP address")
    }
}

crate::schema::described!(named Ip => {
    "description": "IPv4 or IPv6.", "type": "string", "examples": ["203.0.113.7"],
});
