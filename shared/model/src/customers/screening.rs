//! What was found out about a buyer when they ordered.

use serde::{Deserialize, Serialize};

use super::{ListedBy, Network, Signal, score};
use crate::visitor::Visitor;

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Screening {
    pub visitor: Visitor,
    pub network: Option<Box<Network>>,
    pub signals: Vec<Signal>,
    #[serde(skip)]
    pub standing: ListStanding,
    /// Those of the order's products, for when a gateway is chosen.
    pub limits: RiskLimits,
}

impl Screening {
    pub fn score(&self) -> u32 {
        score::score(&self.signals)
    }

    pub fn is_vpn_or_proxy(&self) -> bool {
        self.network.as_ref().is_some_and(|network| network.is_vpn_or_proxy())
    }
}

/// What the shop's blacklist and whitelist say about a buyer.
#[derive(Clone, Copy, Default)]
pub struct ListStanding {
    /// The kind of blacklist entry that bars them, unless the whitelist has them.
    pub barred_by: Option<ListedBy>,
    /// The whitelist has their own mail or IP address, and not just a group that they belong to.
    pub is_trusted: bool,
}

/// The strictest `max_risk_level` and `block_vpn_proxies` of an order's products.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct RiskLimits {
    pub max_score: Option<u32>,
    pub blocks_vpns: bool,
}
