//! The providers that can be connected, and the account through which a payment is made.

use serde::{Deserialize, Serialize};

use super::Collector;
use crate::id::ExternalResourceId;

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display, strum::EnumString, schemars::JsonSchema,
)]
#[serde(rename_all = "snake_case", try_from = "String")]
#[strum(serialize_all = "snake_case", ascii_case_insensitive)]
#[schemars(!try_from)]
pub enum Provider {
    Stripe,
    Paypal,
    Btcpay,
    Manual,
}

crate::input::read_by_name!(Provider, "must be stripe, paypal, btcpay or manual");

impl Provider {
    pub fn has_disputes(self) -> bool {
        matches!(self, Self::Stripe | Self::Paypal)
    }
}

/// How a payment is made. It names an account, not a connection, so that it outlives a reconnection.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Route {
    #[default]
    Sandbox,
    Function(ExternalResourceId),
    Provider {
        collector: Collector,
        provider: Provider,
        account: String,
    },
}

impl Route {
    pub fn collector(&self) -> Collector {
        match self {
            Self::Sandbox => Collector::Operator,
            Self::Function(_) => Collector::Seller,
            Self::Provider { collector, .. } => *collector,
        }
    }

    pub fn provider(&self) -> Option<Provider> {
        match self {
            Self::Provider { provider, .. } => Some(*provider),
            _ => None,
        }
    }

    /// Whether its gateway calls nobody, so that there is no call to record first.
    pub fn is_local(&self) -> bool {
        matches!(self, Self::Sandbox | Self::Provider { provider: Provider::Manual, .. })
    }

    /// A function cannot be asked about a payment. It posts its results.
    pub fn is_function(&self) -> bool {
        matches!(self, Self::Function(_))
    }
}
