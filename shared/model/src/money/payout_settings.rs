//! Where and when a seller is paid out. Sandbox and live each have their own settings.

use std::collections::BTreeMap;

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};

use super::amount::{Amount, Currency};
use crate::record::{Layout, Record};
use crate::tenancy::Account;
use crate::time::{Timestamp, days, floor_to};

pub const ONLY: &str = "-";

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case", tag = "type")]
#[schemars(rename = "PayoutDestination")]
pub enum Destination {
    /// An account that is connected to the operator's.
    Stripe { account: String },
    /// What the operator needs in order to pay the seller, such as an IBAN.
    Manual { details: String },
}

impl Default for Destination {
    fn default() -> Self {
        Self::Manual { details: String::new() }
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct PayoutSettings {
    pub destination: Destination,
    pub schedule: Schedule,
    /// The smallest scheduled payout, by currency code.
    pub minimums: BTreeMap<String, Amount>,
}

impl Record for PayoutSettings {
    type Owner = Account;
    type Id = &'static str;
    const KIND: &str = "payout-settings";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> &'static str {
        ONLY
    }
}

impl PayoutSettings {
    pub fn minimum(&self, currency: Currency) -> Amount {
        self.minimums.get(&currency.to_string()).copied().unwrap_or_default()
    }
}

#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    Serialize,
    Deserialize,
    strum::Display,
    strum::EnumString,
    schemars::JsonSchema,
)]
#[serde(rename_all = "snake_case", try_from = "String")]
#[strum(serialize_all = "snake_case", ascii_case_insensitive)]
#[schemars(!try_from, rename = "PayoutSchedule")]
pub enum Schedule {
    #[default]
    Manual,
    Daily,
    Weekly,
    Monthly,
}

crate::input::read_by_name!(Schedule, "must be manual, daily, weekly or monthly");

impl Schedule {
    /// 00:00 UTC: on every day, on Mondays, or on the first of the month.
    pub fn next_after(self, now: Timestamp) -> Option<Timestamp> {
        let today = TimeZone::UTC.to_datetime(now).date();
        let wait = match self {
            Self::Manual => return None,
            Self::Daily => 1,
            Self::Weekly => 7 - today.weekday().to_monday_zero_offset(),
            Self::Monthly => today.days_in_month() - today.day() + 1,
        };
        Some(floor_to(now, days(1)) + days(i64::from(wait)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::money::Schedule::*;

    #[test]
    fn the_next_payout_is_at_a_later_midnight() {
        let next = |now: &str| {
            let next = |schedule: Schedule| schedule.next_after(now.parse().unwrap()).unwrap().to_string();
            [Daily, Weekly, Monthly].map(|schedule| next(schedule).replace("T00:00:00Z", ""))
        };
        assert_eq!(next("2027-02-01T00:00:00Z"), ["2027-02-02", "2027-02-08", "2027-03-01"]);
        assert_eq!(next("2027-12-31T23:59:59Z"), ["2028-01-01", "2028-01-03", "2028-01-01"]);
    }
}
