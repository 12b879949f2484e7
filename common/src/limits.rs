//! How long a task may run and how much it may store, and the way running code asks.

use serde::{Deserialize, Serialize};
use std::fmt;
use std::str::FromStr;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Limits {
    pub seconds: Option<f64>,
    /// What the task may store on any one worker.
    pub memory: Option<Size>,
    /// The most threads that the task may occupy on any one worker.
    pub threads: Option<usize>,
}

impl Limits {
    /// These, and those of `under` where these are missing.
    #[must_use]
    pub fn over(self, under: &Self) -> Self {
        let Self { seconds, memory, threads } = self;
        Self { seconds: seconds.or(under.seconds), memory: memory.or(under.memory), threads: threads.or(under.threads) }
    }

    pub fn check_seconds(seconds: f64) -> Result<f64, String> {
        match seconds {
            1e15.. if seconds.is_finite() => Err("expected fewer than 1e15 seconds".into()),
            _ if seconds > 0.0 && seconds < 1e15 => Ok(seconds),
            _ => Err("expected a positive number of seconds".into()),
        }
    }
}

/// A number of bytes. `K`, `M`, `G` and `T` are powers of 1024.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Size(pub u64);

impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match parse_size::Config::new().with_binary().parse_size(text) {
            Ok(bytes) if bytes > 0 => Ok(Self(bytes)),
            _ => Err(format!("`{text}` is not a size such as 500M or 4G")),
        }
    }
}

impl fmt::Display for Size {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match [(30, "GiB"), (20, "MiB"), (10, "KiB")].into_iter().find(|(shift, _)| self.0 >> shift > 0) {
            Some((shift, unit)) => write!(formatter, "{:.1} {unit}", self.0 as f64 / (1u64 << shift) as f64),
            None => write!(formatter, "{} B", self.0),
        }
    }
}

/// Why work ended without a verdict.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, thiserror::Error)]
pub enum Stop {
    #[error("the time limit of {0} s was reached")]
    Time(f64),
    #[error("the memory limit of {0} was reached")]
    Memory(Size),
    #[error("the task was cancelled")]
    Cancelled,
    /// The input needs something that is not modelled, or goes beyond a fixed limit; or the machine lacks something.
    #[error("{0}")]
    Other(String),
    /// A fault of Fencewright's own. Nothing that its task has found can be trusted, so it is never passed over.
    #[error("internal error: {0}; please report this input")]
    Internal(String),
}

/// A [`Stop`] that says nothing about the input, as a report has it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "cause", rename_all = "lowercase")]
pub enum StopCause {
    Time {
        seconds: f64,
    },
    Memory {
        bytes: Size,
    },
    Cancelled,
    /// In a baseline of a later release.
    #[serde(other)]
    Other,
}

impl Stop {
    pub fn cause(&self) -> Option<StopCause> {
        match *self {
            Self::Time(seconds) => Some(StopCause::Time { seconds }),
            Self::Memory(bytes) => Some(StopCause::Memory { bytes }),
            Self::Cancelled => Some(StopCause::Cancelled),
            Self::Other(_) | Self::Internal(_) => None,
        }
    }

    /// For what cannot happen unless an engine has a bug.
    pub fn internal(problem: impl ToString) -> Self {
        Self::Internal(problem.to_string())
    }

    pub fn is_internal(&self) -> bool {
        matches!(self, Self::Internal(_))
    }
}

/// The running form of [`Limits`]. Clones share one stop signal.
#[derive(Clone, Debug)]
pub struct Budget {
    deadline: Option<Deadline>,
    memory: Size,
    stopped: Arc<OnceLock<Stop>>,
    /// Only in a first try, where it is later than the other.
    side_deadline: Option<Deadline>,
}

/// With the limit in seconds that it stands for.
type Deadline = (Instant, f64);

impl Budget {
    /// Starts the clock, with some time `used` already. `memory_cap` is what the machine allows, whatever the task asks.
    pub fn new(limits: &Limits, memory_cap: Size, used: Duration) -> Self {
        let left = |seconds| Some(Duration::try_from_secs_f64(seconds).ok()?.saturating_sub(used));
        let deadline = |seconds| Some((Instant::now().checked_add(left(seconds)?)?, seconds));
        Self {
            deadline: limits.seconds.and_then(deadline),
            memory: limits.memory.map_or(memory_cap, |asked| asked.min(memory_cap)),
            stopped: Arc::default(),
            side_deadline: None,
        }
    }

    pub fn unlimited() -> Self {
        Self::new(&Limits::default(), Size(u64::MAX), Duration::ZERO)
    }

    /// For a short try, after which a task that has not finished starts again with its own limits. Side matters get a
    /// `grace` on top, since they would run on one thread then too.
    #[must_use]
    pub fn for_first_try(self, time: Duration, grace: Duration) -> Self {
        Self { deadline: sooner(self.deadline, time), side_deadline: sooner(self.deadline, time + grace), ..self }
    }

    /// Whether a task may deliver its verdict though a side matter was cut short. After a first try it must not.
    pub fn allows_shortcut(&self) -> Result<(), Stop> {
        self.side_deadline.map_or(Ok(()), |deadline| Self { deadline: Some(deadline), ..self.clone() }.check())
    }

    /// For a side matter that may take no longer than this. It is stopped whenever the whole is.
    #[must_use]
    pub fn within(&self, time: Duration) -> Self {
        let deadline = sooner(self.side_deadline.or(self.deadline), time);
        Self { deadline, side_deadline: self.side_deadline.and(deadline), ..self.clone() }
    }

    /// Makes every later [`check`](Self::check) fail. The first reason stands.
    pub fn stop(&self, reason: Stop) {
        self.stopped.get_or_init(|| reason);
    }

    pub fn check(&self) -> Result<(), Stop> {
        match (self.stopped.get(), self.deadline) {
            (Some(reason), _) => Err(reason.clone()),
            (None, Some((deadline, seconds))) if Instant::now() >= deadline => Err(Stop::Time(seconds)),
            _ => Ok(()),
        }
    }

    pub fn memory(&self) -> Size {
        self.memory
    }

    /// Whether `bytes` may be stored.
    pub fn allows(&self, bytes: usize) -> Result<(), Stop> {
        if bytes as u64 > self.memory.0 { Err(Stop::Memory(self.memory)) } else { Ok(()) }
    }
}

fn sooner(deadline: Option<Deadline>, time: Duration) -> Option<Deadline> {
    let other = Instant::now().checked_add(time).map(|end| (end, time.as_secs_f64()));
    other.into_iter().chain(deadline).min_by_key(|&(end, _)| end)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_side_matter_outlasts_a_first_try_by_its_grace_but_never_the_task() {
        const HOUR: Duration = Duration::from_secs(3600);
        let checks = |budget: Budget| [budget.check(), budget.within(HOUR).check(), budget.allows_shortcut()];
        let passes = |budget| checks(budget).map(|check| check.is_ok());
        let spent = Budget::new(&Limits { seconds: Some(1.0), ..Limits::default() }, Size(1), HOUR);
        assert_eq!(passes(Budget::unlimited().for_first_try(Duration::ZERO, HOUR)), [false, true, true]);
        assert_eq!(passes(Budget::unlimited().for_first_try(Duration::ZERO, Duration::ZERO)), [false; 3]);
        assert_eq!(passes(spent.clone().for_first_try(HOUR, HOUR)), [false; 3]);
        assert_eq!(passes(spent), [false, false, true]);
    }

    #[test]
    fn sizes_are_binary_and_positive() {
        for (text, bytes) in [("4G", 4u64 << 30), ("100MB", 100 << 20), ("1.5 KiB", 1536), ("7", 7)] {
            assert_eq!(text.parse(), Ok(Size(bytes)));
        }
        for text in ["", "0", "-1M", "lots"] {
            assert!(text.parse::<Size>().is_err(), "{text}");
        }
    }

    #[test]
    fn the_first_reason_to_stop_reaches_every_clone() {
        let budget = Budget::unlimited();
        let clone = budget.clone();
        assert_eq!(clone.check(), Ok(()));
        budget.stop(Stop::Cancelled);
        budget.stop(Stop::Time(1.0));
        assert_eq!(clone.check(), Err(Stop::Cancelled));
    }
}
