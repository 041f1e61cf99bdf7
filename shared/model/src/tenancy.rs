//! Who owns an item. Every storage key begins with its owner, so a look-up cannot cross tenants.

use serde::{Deserialize, Serialize};

use crate::id::{SellerId, ShopId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, strum::Display, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Environment {
    Sandbox,
    Live,
}

impl Environment {
    pub const ALL: [Self; 2] = [Self::Sandbox, Self::Live];

    /// What comes before `/v1` in this environment's URLs.
    pub fn path_prefix(self) -> &'static str {
        match self {
            Self::Sandbox => "/sandbox",
            Self::Live => "",
        }
    }

    pub fn of_path(path: &str) -> Self {
        if path.starts_with("/sandbox/") { Self::Sandbox } else { Self::Live }
    }
}

pub trait Owner: Copy + Send + Sync + 'static {
    fn prefix(&self) -> String;
}

/// The stack itself, which owns the list of sellers and the pointers that lead to a channel.
#[derive(Clone, Copy, Debug)]
pub struct Global;

/// A seller in one environment: what keys, rate limits and delivery slots belong to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Account {
    pub seller: SellerId,
    pub environment: Environment,
}

/// One shop in one environment: what all commerce data belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Channel {
    pub seller: SellerId,
    pub shop: ShopId,
    pub environment: Environment,
}

impl Channel {
    pub fn account(&self) -> Account {
        Account { seller: self.seller, environment: self.environment }
    }
}

impl Owner for Global {
    fn prefix(&self) -> String {
        "global".into()
    }
}

impl Owner for SellerId {
    fn prefix(&self) -> String {
        self.to_string()
    }
}

impl Owner for Account {
    fn prefix(&self) -> String {
        format!("{}/{}", self.seller, self.environment)
    }
}

impl Owner for Channel {
    fn prefix(&self) -> String {
        format!("{}/{}", self.account().prefix(), self.shop)
    }
}

/// The part of an inbound URL that names a connection. It holds the channel, so that finding that costs no read.
/// It is no secret: the signature is what authorises a request.
pub fn address(channel: Channel, connection: impl std::fmt::Display) -> String {
    format!("{}.{}.{}.{connection}", channel.environment, channel.seller, channel.shop)
}

pub fn parse_address<Id: std::str::FromStr>(address: &str) -> Option<(Channel, Id)> {
    let [environment, seller, shop, id] = address.split('.').collect::<Vec<_>>()[..] else { return None };
    let environment = Environment::ALL.into_iter().find(|known| known.to_string() == environment)?;
    Some((Channel { seller: seller.parse().ok()?, shop: shop.parse().ok()?, environment }, id.parse().ok()?))
}
