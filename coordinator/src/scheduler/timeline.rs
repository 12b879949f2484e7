//! The course of a search over time.

use crate::views::Sample;
use fencewright_explorer::Counters;
use std::time::Duration;

const MAX_SAMPLES: usize = 200;
const FIRST_INTERVAL: Duration = Duration::from_millis(100);

/// Evenly sampled in bounded space, so that a plot shows all of it whenever it is opened.
pub(super) struct Timeline {
    samples: Vec<Sample>,
    interval: Duration,
    next: Duration,
}

impl Timeline {
    pub(super) fn new() -> Self {
        Self { samples: Vec::new(), interval: FIRST_INTERVAL, next: Duration::ZERO }
    }

    pub(super) fn is_due(&self, age: Duration) -> bool {
        age >= self.next
    }

    pub(super) fn note(&mut self, age: Duration, lanes: &[Counters]) {
        if self.samples.len() == MAX_SAMPLES {
            self.samples = self.samples.iter().copied().step_by(2).collect();
            self.interval *= 2;
        }
        self.samples.push(sample(age, lanes));
        self.next = age + self.interval;
    }

    /// The samples, and one of the present.
    pub(super) fn until(&self, age: Duration, lanes: &[Counters]) -> Vec<Sample> {
        self.samples.iter().copied().chain([sample(age, lanes)]).collect()
    }
}

/// How fast a count grows.
pub(super) struct Rate {
    last: (Duration, u64),
    pub(super) per_second: f64,
}

impl Rate {
    const WINDOW: Duration = Duration::from_millis(500);

    pub(super) fn new(now: Duration) -> Self {
        Self { last: (now, 0), per_second: 0.0 }
    }

    pub(super) fn note(&mut self, now: Duration, count: u64) {
        if now >= self.last.0 + Self::WINDOW {
            self.per_second = count.saturating_sub(self.last.1) as f64 / (now - self.last.0).as_secs_f64();
            self.last = (now, count);
        }
    }
}

fn sample(age: Duration, lanes: &[Counters]) -> Sample {
    let Counters { frontier, stored, .. } = lanes.iter().copied().sum();
    let fullest = lanes.iter().map(|lane| lane.stored).max().unwrap_or(0);
    let balance = if fullest == 0 { 1.0 } else { stored as f32 / (fullest as f32 * lanes.len() as f32) };
    Sample { seconds: age.as_millis() as f64 / 1e3, frontier, stored, balance }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_day_of_searching_is_covered_evenly_by_few_samples() {
        let lanes = [100, 50].map(|stored| Counters { stored, frontier: 7, ..Counters::default() });
        let (mut timeline, day) = (Timeline::new(), 86_400.0);
        for age in (0..864_000).map(|tick| tick * FIRST_INTERVAL) {
            if timeline.is_due(age) {
                timeline.note(age, &lanes);
            }
        }
        let samples = timeline.until(Duration::from_secs_f64(day), &lanes);
        assert!(samples.len() <= MAX_SAMPLES + 1);
        assert_eq!(
            (samples[0].seconds, samples[0].stored, samples[0].frontier, samples[0].balance),
            (0.0, 150, 14, 0.75)
        );
        assert!(samples.windows(2).all(|pair| pair[1].seconds - pair[0].seconds <= day / 100.0));
    }
}
