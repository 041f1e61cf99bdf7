//! The commission rates and the holding period: the operator's defaults, and what is agreed with one seller.

use serde::{Deserialize, Serialize};

use super::amount::Amount;
use crate::{
    Error, Result,
    accounts::PlanVariant,
    id::SellerId,
    record::{Layout, Record},
    tenancy::Global,
    time::{Timestamp, days, floor_to},
};

pub(super) const DEFAULT_HOLDING_DAYS: u16 = 7;
/// Bounded because a tally has a counter for each day on which a hold ends.
const MAX_HOLDING_DAYS: u16 = 180;
const WHOLE: u16 = 10_000;
const MARKETPLACE_SOURCE: &str = "marketplace_";
pub const ONLY: &str = "-";

/// In basis points: 150 is 1.5%.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct CommissionRate(pub u16);

impl CommissionRate {
    pub fn new(field: &str, basis_points: i64) -> Result<Self> {
        up_to(WHOLE, field, basis_points).map(Self)
    }

    pub fn on(self, amount: Amount) -> Amount {
        amount.portion(self.0.into(), WHOLE.into())
    }
}

pub fn holding_days(field: &str, days: i64) -> Result<u16> {
    up_to(MAX_HOLDING_DAYS, field, days)
}

fn up_to(max: u16, field: &str, value: i64) -> Result<u16> {
    let value = u16::try_from(value).ok().filter(|value| *value <= max);
    value.ok_or_else(|| Error::invalid(field, format!("must be from 0 to {max}")))
}

/// 00:00 UTC, `holding_days` after the day of the payment.
pub fn hold_ends(paid_at: Timestamp, holding_days: u16) -> Timestamp {
    floor_to(paid_at, days(1)) + days(i64::from(holding_days))
}

/// Why an order has the rate that it has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "CommissionBasis")]
pub enum Basis {
    #[default]
    Direct,
    Marketplace,
    Override,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct PlanRates {
    /// None for the marketplace plan. Every other plan is known by its variant.
    pub variant: Option<PlanVariant>,
    pub direct: CommissionRate,
    pub marketplace: CommissionRate,
}

impl PlanRates {
    fn built_in(variant: Option<PlanVariant>) -> Self {
        let (direct, marketplace) = match variant {
            None => (500, 500),
            Some(PlanVariant::Starter) => (300, 450),
            Some(PlanVariant::Pro) => (200, 450),
            Some(PlanVariant::Developer) => (150, 350),
            Some(PlanVariant::Growth | PlanVariant::Enterprise) => (100, 350),
        };
        Self { variant, direct: CommissionRate(direct), marketplace: CommissionRate(marketplace) }
    }
}

/// What the operator has changed for the whole stack.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Defaults {
    rates: Vec<PlanRates>,
    pub holding_days: Option<u16>,
}

impl Record for Defaults {
    type Owner = Global;
    type Id = &'static str;
    const KIND: &str = "commission-defaults";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> &'static str {
        ONLY
    }
}

impl Defaults {
    pub fn rates(&self, variant: Option<PlanVariant>) -> PlanRates {
        self.rates.iter().copied().find(|rates| rates.variant == variant).unwrap_or(PlanRates::built_in(variant))
    }

    pub fn set_rates(&mut self, rates: PlanRates) {
        self.rates.retain(|other| other.variant != rates.variant);
        self.rates.push(rates);
    }

    pub fn holding_days(&self) -> u16 {
        self.holding_days.unwrap_or(DEFAULT_HOLDING_DAYS)
    }

    pub fn set_holding_days(&mut self, days: u16) {
        self.holding_days = Some(days);
    }
}

/// What differs from the defaults for one seller.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Overrides {
    pub rate: Option<CommissionRate>,
    pub holding_days: Option<u16>,
}

impl Record for Overrides {
    type Owner = SellerId;
    type Id = &'static str;
    const KIND: &str = "commission-overrides";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> &'static str {
        ONLY
    }
}

impl Overrides {
    pub fn rate_for(&self, plan: PlanRates, source: Option<&str>) -> (CommissionRate, Basis) {
        match self.rate {
            Some(rate) => (rate, Basis::Override),
            None if source.is_some_and(|source| source.starts_with(MARKETPLACE_SOURCE)) => {
                (plan.marketplace, Basis::Marketplace)
            }
            None => (plan.direct, Basis::Direct),
        }
    }
}
