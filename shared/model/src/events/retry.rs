//! When a failed delivery is tried again.

use crate::time::{Duration, Timestamp, hours, mins, secs};

/// Waits between attempts. A delivery that fails after the last is dead.
pub const BACKOFF: [Duration; 6] = [secs(30), mins(2), mins(10), hours(1), hours(6), hours(24)];
/// The most that `Retry-After` can ask for.
const LONGEST_WAIT: Duration = hours(24);

/// `Retry-After` can lengthen a wait, but neither shorten it nor add an attempt.
pub fn wait_after(failures: usize, asked: Option<Duration>) -> Option<Duration> {
    let scheduled = *BACKOFF.get(failures.checked_sub(1)?)?;
    Some(asked.map_or(scheduled, |asked| asked.clamp(scheduled, LONGEST_WAIT)))
}

/// Seconds or an HTTP date. `now` is on the receiver's clock.
pub fn parse_retry_after(header: &str, now: Timestamp) -> Option<Duration> {
    let header = header.trim();
    if !header.is_empty() && header.bytes().all(|byte| byte.is_ascii_digit()) {
        return Some(header.parse().map_or(LONGEST_WAIT, secs));
    }
    let date = jiff::fmt::rfc2822::DateTimeParser::new().parse_timestamp(header).ok()?;
    Some(date.duration_since(now))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn retry_after_lengthens_a_wait_up_to_a_day_and_junk_is_ignored() {
        let now = "2027-01-04T00:00:00Z".parse().unwrap();
        let table = [
            ("600", mins(10)),
            ("1", secs(30)),
            ("Mon, 04 Jan 2027 01:00:00 GMT", hours(1)),
            ("Sun, 03 Jan 2027 01:00:00 GMT", secs(30)),
            ("999999999", hours(24)),
            ("99999999999999999999999", hours(24)),
            ("-5", secs(30)),
            ("soon", secs(30)),
            ("", secs(30)),
        ];
        for (header, wait) in table {
            assert_eq!(wait_after(1, parse_retry_after(header, now)), Some(wait), "{header}");
        }
        assert_eq!(wait_after(7, Some(mins(1))), None);
    }
}
