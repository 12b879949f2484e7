//! When a search has had too many threads, or too few, for long enough. Each change moves shards, so it must pay.

use std::time::Duration;

const YIELD_AFTER: Duration = Duration::from_secs(1);
const REGAIN_AFTER: Duration = Duration::from_secs(2);

/// Each time falls twice as fast as it rises. So only what is so for over two thirds of the time has an effect.
pub(super) struct Pressure {
    noted: Duration,
    with_excess: Duration,
    with_want: Duration,
    has_yielded: bool,
}

impl Pressure {
    pub(super) fn new(now: Duration) -> Self {
        Self { noted: now, with_excess: Duration::ZERO, with_want: Duration::ZERO, has_yielded: false }
    }

    pub(super) fn note(&mut self, now: Duration, has_excess: bool, has_want: bool) {
        let passed = now - std::mem::replace(&mut self.noted, now);
        let step = |time: Duration, is_so| if is_so { time + passed } else { time.saturating_sub(2 * passed) };
        self.with_excess = step(self.with_excess, has_excess).min(YIELD_AFTER);
        self.with_want = step(self.with_want, has_want).min(REGAIN_AFTER);
    }

    /// After a yes, the time starts anew.
    pub(super) fn is_time_to_yield(&mut self) -> bool {
        let is_time = self.with_excess >= YIELD_AFTER;
        if is_time {
            self.with_excess = Duration::ZERO;
        }
        is_time
    }

    pub(super) fn note_yielding(&mut self) {
        (self.has_yielded, self.with_want) = (true, Duration::ZERO);
    }

    /// Once it has had to yield, a thread that is idle may be so only between two tasks.
    pub(super) fn may_grow(&self) -> bool {
        !self.has_yielded || self.with_want >= REGAIN_AFTER
    }
}
