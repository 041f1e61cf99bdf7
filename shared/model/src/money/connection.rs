//! An account with a payment provider, and whose it is.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Collector, GatewayName, Provider};
use crate::{
    id::GatewayId,
    record::{Layout, Record},
    secrets::Sealed,
    tenancy::{Channel, Environment, Global, Owner, address, parse_address},
    time::Timestamp,
};

#[derive(Clone, Serialize, Deserialize)]
pub struct Connection {
    pub id: GatewayId,
    pub provider: Provider,
    /// Empty if the provider does not say.
    pub account: String,
    pub names: Vec<GatewayName>,
    /// A disabled connection takes no new payments, but still tracks and refunds earlier ones.
    pub enabled: bool,
    /// How long an order that is to be paid through it keeps its stock, if that is longer than the shop's usual hold.
    #[serde(default)]
    pub stock_hold_minutes: Option<u32>,
    pub settings: BTreeMap<String, String>,
    pub secrets: BTreeMap<String, Sealed>,
    pub created_at: Timestamp,
    pub updated_at: Option<Timestamp>,
}

impl Connection {
    pub fn secret_names(&self) -> Vec<String> {
        self.secrets.keys().cloned().collect()
    }
}

/// At most one for each provider, in one record so that a payment finds them in one read.
#[derive(Default, Serialize, Deserialize)]
pub struct Connections {
    pub list: Vec<Connection>,
}

impl Record for Connections {
    type Owner = Holder;
    type Id = &'static str;
    const KIND: &str = "gateways";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> &'static str {
        "all"
    }
}

impl Connections {
    pub fn to(self, provider: Provider) -> Option<Connection> {
        self.list.into_iter().find(|connection| connection.provider == provider)
    }
}

#[derive(Clone, Copy)]
pub enum Holder {
    Shop(Channel),
    /// Every shop of the environment can be paid through the operator's connections.
    Operator(Environment),
}

impl Owner for Holder {
    fn prefix(&self) -> String {
        match self {
            Self::Shop(channel) => channel.prefix(),
            Self::Operator(environment) => format!("{}/{environment}", Global.prefix()),
        }
    }
}

impl Holder {
    pub fn of(channel: Channel, collector: Collector) -> Self {
        match collector {
            Collector::Seller => Self::Shop(channel),
            Collector::Operator => Self::Operator(channel.environment),
        }
    }

    pub fn environment(self) -> Environment {
        match self {
            Self::Shop(channel) => channel.environment,
            Self::Operator(environment) => environment,
        }
    }

    /// It is no secret: the provider's signature is what authorises a notice.
    pub fn address(self, provider: Provider) -> String {
        match self {
            Self::Shop(channel) => address(channel, provider),
            Self::Operator(environment) => format!("{environment}.operator.{provider}"),
        }
    }

    pub fn at(address: &str) -> Option<(Self, Provider)> {
        let Some((environment, provider)) = address.split_once(".operator.") else {
            return parse_address(address).map(|(channel, provider)| (Self::Shop(channel), provider));
        };
        let environment = Environment::ALL.into_iter().find(|known| known.to_string() == environment)?;
        Some((Self::Operator(environment), provider.parse().ok()?))
    }
}
