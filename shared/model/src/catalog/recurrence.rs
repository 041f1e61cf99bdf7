//! How often a subscription product is billed.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Recurrence {
    pub interval: Interval,
    /// Intervals in one period.
    pub count: u32,
    /// 0 for no trial.
    pub trial_days: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::EnumString, schemars::JsonSchema)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE", try_from = "String")]
#[strum(ascii_case_insensitive)]
#[schemars(!try_from)]
pub enum Interval {
    #[strum(serialize = "day", serialize = "daily")]
    Day,
    #[strum(serialize = "week", serialize = "weekly")]
    Week,
    #[strum(serialize = "month", serialize = "monthly")]
    Month,
    #[strum(serialize = "year", serialize = "yearly")]
    Year,
}

crate::input::read_by_name!(Interval, "must be DAY, WEEK, MONTH or YEAR");
