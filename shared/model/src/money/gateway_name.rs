//! A gateway's name, as Sellix spells it.

use std::fmt;

use serde::{Deserialize, Serialize};

pub const SANDBOX: &str = "SANDBOX";
/// The shop's payment function, when no other name is asked for.
pub const EXTERNAL: &str = "EXTERNAL";

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct GatewayName(String);

crate::schema::described!(named GatewayName => {
    "type": "string", "pattern": "^[A-Z0-9_:]{1,40}$", "examples": ["STRIPE"],
});

impl TryFrom<String> for GatewayName {
    type Error = &'static str;

    fn try_from(name: String) -> Result<Self, Self::Error> {
        let name = name.trim().to_ascii_uppercase();
        let plain = name.chars().all(|c| c.is_ascii_alphanumeric() || "_:".contains(c));
        if plain && (1..=40).contains(&name.len()) {
            Ok(Self(name))
        } else {
            Err("must be a gateway's name, such as STRIPE")
        }
    }
}

impl fmt::Display for GatewayName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl GatewayName {
    pub fn of(name: &'static str) -> Self {
        Self(name.into())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Whether it names `coin` on one network, as `USDT:ERC20` does `USDT`.
    pub fn is_network_of(&self, coin: &Self) -> bool {
        self.0.split_once(':').is_some_and(|(own, _)| own == coin.0)
    }

    /// What both lists allow, in the order of the first. A coin without a network stands for any of them.
    pub fn common(ones: &[Self], others: &[Self]) -> Vec<Self> {
        let mut common: Vec<Self> = Vec::new();
        for one in ones {
            let is_allowed = others.iter().any(|other| one == other || one.is_network_of(other));
            let networks = others.iter().filter(|other| other.is_network_of(one));
            for name in if is_allowed { vec![one] } else { networks.collect() } {
                if !common.contains(name) {
                    common.push(name.clone());
                }
            }
        }
        common
    }
}
