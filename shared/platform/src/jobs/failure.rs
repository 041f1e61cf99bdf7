//! Whose fault a job's failure is, and when the job is tried again. Pure.

use tillgate_model::time::{Duration, days, hours};
use tillgate_model::{Code, Error};

use super::LEASE;

/// Lambda's own loop detection is off, so this is what stops a job that always fails: after about two days.
pub(super) const MAX_ATTEMPTS: i64 = 50;
/// The operator can do nothing about another party's outage, so such a job goes on, once a day.
const FURTHER_DAYS: i64 = 90;
const LONGEST_PAUSE: Duration = hours(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Blame {
    Ours,
    /// A provider, a backend or a seller's function.
    Theirs,
}

impl Blame {
    /// In a job that `calls_others`, a conflict is the other party's refusal.
    pub fn of(error: &Error, calls_others: bool) -> Self {
        let is_outside = error.code.status() >= 500 || calls_others && error.code == Code::Conflict;
        if is_outside && !error.is_our_fault() { Self::Theirs } else { Self::Ours }
    }

    /// `None` once the job is left to the operator.
    pub fn pause_after(self, attempts: i64) -> Option<Duration> {
        if attempts < MAX_ATTEMPTS {
            return Some(LONGEST_PAUSE.min(LEASE * (1 << (attempts - 1).clamp(0, 8))));
        }
        (self == Self::Theirs && attempts < MAX_ATTEMPTS + FURTHER_DAYS).then_some(days(1))
    }
}

pub(super) fn out_of_time(calls_others: bool) -> Error {
    if calls_others {
        Code::Busy.because("The job ran out of time while it waited for another party.")
    } else {
        Error::busy("the job ran out of time")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_another_party_did_is_blamed_on_it() {
        let table = [
            (Code::GatewayUnavailable.because("503"), true, Blame::Theirs),
            (Code::CommerceBackendUnavailable.because("503"), true, Blame::Theirs),
            (Code::Conflict.because("The key was revoked."), true, Blame::Theirs),
            (out_of_time(true), true, Blame::Theirs),
            (out_of_time(false), false, Blame::Ours),
            (Code::Conflict.because("A rule of ours."), false, Blame::Ours),
            (Code::TooLarge.because("101 actions"), true, Blame::Ours),
            (Error::busy("throttled"), true, Blame::Ours),
            (Error::internal("a bug"), true, Blame::Ours),
        ];
        for (error, calls_others, blame) in table {
            assert_eq!(Blame::of(&error, calls_others), blame, "{error}");
        }
    }

    #[test]
    fn every_job_stops_in_the_end() {
        assert_eq!([49, 50].map(|attempts| Blame::Ours.pause_after(attempts)), [Some(hours(1)), None]);
        assert_eq!([139, 140].map(|attempts| Blame::Theirs.pause_after(attempts)), [Some(days(1)), None]);
    }
}
