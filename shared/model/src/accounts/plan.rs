//! The plans, and what each allows.

use serde::{Deserialize, Serialize};

use crate::{Error, Result};

const MAX_REQUESTS_PER_MINUTE: i64 = 1_000_000;
/// Each delivery slot in use is an attribute of one of 16 shards. This keeps a shard within one write unit.
const MAX_WEBHOOK_CONCURRENCY: i64 = 500;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display, schemars::JsonSchema)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE")]
#[schemars(rename = "PlanName")]
pub enum Plan {
    Marketplace,
    CustomDomain,
    CommerceApi,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display, schemars::JsonSchema)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE")]
pub enum PlanVariant {
    Starter,
    Pro,
    Developer,
    Growth,
    Enterprise,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Limits {
    pub requests_per_minute: i64,
    pub webhook_concurrency: i64,
}

impl Limits {
    pub const DEVELOPER: Self = Self { requests_per_minute: 120, webhook_concurrency: 5 };

    pub const GROWTH: Self = Self { requests_per_minute: 600, webhook_concurrency: 25 };

    /// `None` for a plan without API access. Enterprise has Growth's figures where none is given.
    pub fn of(variant: Option<PlanVariant>, requests: Option<i64>, concurrency: Option<i64>) -> Result<Option<Self>> {
        let custom = |field: &str, value: Option<i64>, max: i64| match value {
            Some(_) if variant != Some(PlanVariant::Enterprise) => {
                Err(Error::invalid(field, "is only for the ENTERPRISE variant"))
            }
            Some(value) if !(1..=max).contains(&value) => {
                Err(Error::invalid(field, format!("must be from 1 to {max}")))
            }
            _ => Ok(value),
        };
        let requests = custom("requestsPerMinute", requests, MAX_REQUESTS_PER_MINUTE)?;
        let concurrency = custom("webhookConcurrency", concurrency, MAX_WEBHOOK_CONCURRENCY)?;
        Ok(match variant {
            Some(PlanVariant::Developer) => Some(Self::DEVELOPER),
            Some(PlanVariant::Growth | PlanVariant::Enterprise) => Some(Self {
                requests_per_minute: requests.unwrap_or(Self::GROWTH.requests_per_minute),
                webhook_concurrency: concurrency.unwrap_or(Self::GROWTH.webhook_concurrency),
            }),
            _ => None,
        })
    }
}

impl Plan {
    pub fn in_words(self, variant: Option<PlanVariant>) -> String {
        let plan = match self {
            Self::Marketplace => "Marketplace",
            Self::CustomDomain => "Custom Domain",
            Self::CommerceApi => "Commerce API",
        };
        variant.map_or_else(|| plan.into(), |variant| format!("{plan} {variant:?}"))
    }

    /// The variant asked for, or the plan's lowest.
    pub fn variant(self, asked: Option<PlanVariant>) -> Result<Option<PlanVariant>> {
        let offered: &[PlanVariant] = match self {
            Self::Marketplace => &[],
            Self::CustomDomain => &[PlanVariant::Starter, PlanVariant::Pro],
            Self::CommerceApi => &[PlanVariant::Developer, PlanVariant::Growth, PlanVariant::Enterprise],
        };
        match asked {
            Some(asked) if !offered.contains(&asked) => {
                Err(Error::invalid("variant", format!("{asked} is not one of the {self} plan")))
            }
            _ => Ok(asked.or(offered.first().copied())),
        }
    }
}
