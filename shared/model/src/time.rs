//! The injected clock, and arithmetic on time that cannot panic.

pub use jiff::{SignedDuration as Duration, Timestamp};
use jiff::{
    Span,
    civil::{Date, DateTime},
    tz::TimeZone,
};

pub trait Clock: Send + Sync {
    fn now(&self) -> Timestamp;

    /// The time that a receiver's own clock shows. Signatures use it, even when `now` has been moved.
    fn real_now(&self) -> Timestamp {
        Timestamp::now()
    }
}

pub struct SystemClock;

impl Clock for SystemClock {
    fn now(&self) -> Timestamp {
        to_millis(self.real_now())
    }
}

/// A time zone of the IANA database, which is in the binary.
#[derive(Clone)]
pub struct Zone(TimeZone);

impl Zone {
    pub const UTC: Self = Self(TimeZone::UTC);

    /// In any letter case.
    pub fn named(name: &str) -> Option<Self> {
        TimeZone::get(name).ok().filter(|zone| zone.iana_name().is_some()).map(Self)
    }

    pub fn name(&self) -> &str {
        self.0.iana_name().unwrap_or("UTC")
    }

    pub fn date_of(&self, time: Timestamp) -> Date {
        self.0.to_datetime(time).date()
    }

    /// A time that the clocks skip counts as the one after the gap.
    pub fn timestamp(&self, time: DateTime) -> Timestamp {
        self.0.to_timestamp(time).unwrap_or(if time.year() < 0 { Timestamp::MIN } else { Timestamp::MAX })
    }
}

/// Drops what is finer than a millisecond, which ids and stored due times cannot hold.
pub fn to_millis(time: Timestamp) -> Timestamp {
    from_millis(time.as_millisecond())
}

pub fn from_millis(millis: i64) -> Timestamp {
    Timestamp::from_millisecond(millis).unwrap_or(Timestamp::MAX)
}

pub const fn secs(n: i64) -> Duration {
    Duration::from_secs(n)
}

pub const fn mins(n: i64) -> Duration {
    secs(n * 60)
}

pub const fn hours(n: i64) -> Duration {
    mins(n * 60)
}

pub const fn days(n: i64) -> Duration {
    hours(n * 24)
}

/// Whole seconds until `later`, rounded up so that a wait of this length is never too short.
pub fn seconds_until(later: Timestamp, now: Timestamp) -> i64 {
    ((later.as_millisecond() - now.as_millisecond()).max(0) + 999) / 1000
}

/// The start of the hour or the day, in UTC, that `time` is in.
pub fn floor_to(time: Timestamp, unit: Duration) -> Timestamp {
    let millis = time.as_millisecond();
    from_millis(millis - millis.checked_rem_euclid(unit.as_secs() * 1000).unwrap_or(0))
}

/// Calendar months in UTC. A day that the month lacks becomes its last day.
pub fn months_after(start: Timestamp, months: u32) -> Timestamp {
    Span::new()
        .try_months(months)
        .and_then(|span| start.to_zoned_datetime(TimeZone::UTC).checked_add(span))
        .map_or(Timestamp::MAX, |later| later.timestamp())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn months_from_31_january_keep_to_the_end_of_the_month() {
        let start = "2027-01-31T09:00:00Z".parse().unwrap();
        let dates = [1, 2, 3].map(|n| months_after(start, n).to_string());
        assert_eq!(dates, ["2027-02-28T09:00:00Z", "2027-03-31T09:00:00Z", "2027-04-30T09:00:00Z"]);
    }
}
