//! When periods end.

use crate::catalog::{Interval, Recurrence};
use crate::time::{Timestamp, days, months_after};

/// The end of so many periods. Counting from the anchor, and not from the last end, brings 31 January back to 31 March.
pub fn after(anchor: Timestamp, recurrence: Recurrence, periods: u32) -> Timestamp {
    let intervals = recurrence.count.saturating_mul(periods);
    let after_days = |each: i64| anchor.checked_add(days(i64::from(intervals) * each)).unwrap_or(Timestamp::MAX);
    match recurrence.interval {
        Interval::Day => after_days(1),
        Interval::Week => after_days(7),
        Interval::Month => months_after(anchor, intervals),
        Interval::Year => months_after(anchor, intervals.saturating_mul(12)),
    }
}

/// Such as `every month` or `every 2 weeks`.
pub fn in_words(recurrence: Recurrence) -> String {
    let unit = match recurrence.interval {
        Interval::Day => "day",
        Interval::Week => "week",
        Interval::Month => "month",
        Interval::Year => "year",
    };
    match recurrence.count {
        1 => format!("every {unit}"),
        count => format!("every {count} {unit}s"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn periods_keep_to_the_anchors_day_wherever_a_month_has_it() {
        let cases = [
            ("2027-02-27", Interval::Day, 2, ["2027-03-01", "2027-03-03", "2027-03-07"]),
            ("2027-12-20", Interval::Week, 2, ["2028-01-03", "2028-01-17", "2028-02-14"]),
            ("2027-08-31", Interval::Month, 3, ["2027-11-30", "2028-02-29", "2028-08-31"]),
            ("2028-02-29", Interval::Year, 1, ["2029-02-28", "2030-02-28", "2032-02-29"]),
        ];
        let at_nine = |date: &str| format!("{date}T09:00:00Z").parse::<Timestamp>().unwrap();
        for (anchor, interval, count, ends) in cases {
            let recurrence = Recurrence { interval, count, trial_days: 0 };
            assert_eq!([1, 2, 4].map(|periods| after(at_nine(anchor), recurrence, periods)), ends.map(at_nine));
        }
    }
}
