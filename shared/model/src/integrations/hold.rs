//! Whether a successful authorization still holds any money.

use crate::money::Amount;

/// What has followed an authorization.
#[derive(Clone, Copy, Default)]
pub struct Followed {
    /// What was not captured has been let go.
    pub is_rest_released: bool,
    pub captured: Amount,
    pub refunded: Amount,
}

/// Whether a repeat of an authorization can be answered with the first one's success.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hold {
    /// Money is held or has been taken, so the success is replayed.
    Standing,
    /// Nothing is held or kept, so the source can be authorized afresh.
    Ended,
    /// The success would be untrue, and a new hold could charge the shopper twice. With the reason.
    Unsettled(&'static str),
}

impl Hold {
    /// `certain` is what is known to have happened, and `possible` adds what may have.
    pub fn after(certain: Followed, possible: Followed) -> Self {
        match (Self::of(certain), Self::of(possible)) {
            (certain, possible) if certain == possible => certain,
            _ => Self::Unsettled("An earlier authorization may have been voided or refunded, but that is not certain."),
        }
    }

    fn of(followed: Followed) -> Self {
        if !followed.is_rest_released {
            Self::Standing
        } else if followed.refunded >= followed.captured {
            Self::Ended
        } else {
            Self::Unsettled("Part of an earlier authorization has been captured, and the rest voided.")
        }
    }
}
