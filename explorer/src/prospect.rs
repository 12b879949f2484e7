//! How searches that race share the time: the one that looks nearest to its end gets most.

use crate::message::Counters;
use serde::{Deserialize, Serialize};
use std::time::Duration;

/// A share times its gain counts as no more than this, so that a search that only looks good starves no other.
const MAX_WEIGHT: f64 = 512.0;
/// Measured on the lock families and on queues and stacks: a commit search that is under half open mostly wins, and one
/// that is two thirds open mostly loses.
const STEEPNESS: i32 = 10;
/// A charge is kept in nanoseconds, and must not round to none.
const SCALE: f64 = 1024.0;

/// That of a whole search. Judged by its own part, a lane that fell behind would get less time, and fall behind further.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Progress {
    pub(crate) counters: Counters,
    pub(crate) truncated: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Prospect {
    /// The part of what it has stored that it has yet to expand, as a multiple of the part that is promising.
    Open(f64),
    Unknown,
    /// It can still find a goal.
    NoProof,
}

impl Prospect {
    pub(crate) fn of(Progress { counters, truncated }: Progress, promising_below: Option<f64>) -> Self {
        match (promising_below, truncated) {
            (Some(part), _) => Self::Open(counters.frontier as f64 / counters.stored.max(1) as f64 / part),
            (None, false) => Self::Unknown,
            (None, true) => Self::NoProof,
        }
    }

    pub(crate) fn charge(self, share: u32, spent: Duration) -> Duration {
        let gain = match self {
            Self::Open(part) => part.min(1.0).powi(-STEEPNESS),
            Self::Unknown => 1.0,
            Self::NoProof => 1.0 / 16.0,
        };
        spent.mul_f64(SCALE / (f64::from(share.max(1)) * gain).min(MAX_WEIGHT))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_search_with_less_left_open_gets_more_time_but_never_all() {
        let charge = |prospect: Prospect| prospect.charge(1, Duration::from_micros(100));
        assert!(10 * charge(Prospect::Open(0.3)) < charge(Prospect::Open(0.9)));
        assert_eq!(charge(Prospect::Open(0.0)), charge(Prospect::Open(0.1)));
        assert!(charge(Prospect::Open(0.0)) > Duration::ZERO);
        assert_eq!(charge(Prospect::Open(3.0)), charge(Prospect::Unknown));
        assert_eq!(charge(Prospect::NoProof), 16 * charge(Prospect::Unknown));
    }
}
