//! Times and dates from clients.

use std::{fmt, str::FromStr};

use jiff::civil::{Date, DateTime, Time};
use serde::{Deserialize, Deserializer};

use super::scalars::from_text;
use crate::time::{Timestamp, Zone, secs};

/// Unix seconds, an RFC 3339 time or a date. What has no offset is in the shop's time zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Moment {
    Exact(Timestamp),
    Local(DateTime),
    Day(Date),
}

impl Moment {
    pub fn needs_zone(self) -> bool {
        !matches!(self, Self::Exact(_))
    }

    /// The time, or the start of the day.
    pub fn start(self, zone: &Zone) -> Timestamp {
        match self {
            Self::Exact(time) => time,
            Self::Local(time) => zone.timestamp(time),
            Self::Day(day) => zone.timestamp(day.to_datetime(Time::midnight())),
        }
    }

    /// The time, or the last second of the day.
    pub fn last_second(self, zone: &Zone) -> Timestamp {
        match self {
            Self::Day(_) => self.end(zone).checked_sub(secs(1)).unwrap_or(Timestamp::MIN),
            _ => self.start(zone),
        }
    }

    /// The time, or the start of the next day.
    pub fn end(self, zone: &Zone) -> Timestamp {
        match self {
            Self::Day(day) => day.tomorrow().map_or(Timestamp::MAX, |next| Self::Day(next).start(zone)),
            _ => self.start(zone),
        }
    }

    /// When something begins. None for the 0 with which an edit removes a start.
    pub fn start_unless_removed(self, zone: &Zone) -> Option<Timestamp> {
        (self != Self::Exact(Timestamp::UNIX_EPOCH)).then(|| self.start(zone))
    }

    /// When something that is valid through this moment has expired. None for the 0 with which an edit removes an expiry.
    pub fn expiry(self, zone: &Zone) -> Option<Timestamp> {
        (self != Self::Exact(Timestamp::UNIX_EPOCH)).then(|| self.end(zone))
    }
}

impl FromStr for Moment {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let moment = match text.parse::<i64>() {
            Ok(seconds) => Timestamp::from_second(seconds).map(Self::Exact),
            // The parser of dates would take a time too, and drop it.
            Err(_) if !text.contains(['T', 't', ' ']) => text.parse().map(Self::Day),
            Err(_) => text.parse().map(Self::Exact).or_else(|_| text.parse().map(Self::Local)),
        };
        moment.map_err(|_| "must be Unix seconds, a date or an RFC 3339 time, such as 2030-01-31T12:00:00Z".into())
    }
}

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Exact(time) => time.fmt(f),
            Self::Local(time) => time.fmt(f),
            Self::Day(day) => day.fmt(f),
        }
    }
}

impl<'de> Deserialize<'de> for Moment {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        from_text(deserializer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_day_lasts_as_long_as_its_zone_says() {
        let zone = Zone::named("america/new_york").unwrap();
        let day: Moment = "2030-03-10".parse().unwrap();
        let times = [day.start(&zone), day.last_second(&zone), day.expiry(&zone).unwrap()].map(|time| time.to_string());
        assert_eq!(times, ["2030-03-10T05:00:00Z", "2030-03-11T03:59:59Z", "2030-03-11T04:00:00Z"]);
    }
}
