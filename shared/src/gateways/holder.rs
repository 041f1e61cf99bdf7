//! Whose connection to a provider it is, and the address at which that provider's notices arrive.

use tillgate_model::tenancy::{Channel, Environment, Global, Owner};

use super::Provider;
use crate::{
    commercelayer::{address, parse_address},
    ledger::Collector,
};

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
    pub(super) fn address(self, provider: Provider) -> String {
        match self {
            Self::Shop(channel) => address(channel, provider),
            Self::Operator(environment) => format!("{environment}.operator.{provider}"),
        }
    }

    pub(super) fn at(address: &str) -> Option<(Self, Provider)> {
        let Some((environment, provider)) = address.split_once(".operator.") else {
            return parse_address(address).map(|(channel, provider)| (Self::Shop(channel), provider));
        };
        let environment = Environment::ALL.into_iter().find(|known| known.to_string() == environment)?;
        Some((Self::Operator(environment), provider.parse().ok()?))
    }
}
