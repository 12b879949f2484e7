//! The spread of a figure over the seeds, by Welford's method, which keeps no values and loses few digits.

use crate::finding::Distribution;

#[derive(Default)]
pub(super) struct Sample {
    count: f64,
    range: Option<(u64, u64)>,
    mean: f64,
    /// The sum of the squared distances from the mean.
    squares: f64,
}

impl Sample {
    pub(super) fn add(&mut self, value: u64) {
        self.range = Some(self.range.map_or((value, value), |(min, max)| (min.min(value), max.max(value))));
        self.count += 1.0;
        let distance = value as f64 - self.mean;
        self.mean += distance / self.count;
        self.squares += distance * (value as f64 - self.mean);
    }

    /// Of two values or more. Two decimals say enough, and survive being written and read again.
    pub(super) fn summary(&self) -> Distribution {
        let ((min, max), rounded) = (self.range.unwrap_or_default(), |value: f64| (value * 100.0).round() / 100.0);
        let deviation = (self.squares / (self.count - 1.0)).sqrt();
        Distribution { min, mean: rounded(self.mean), max, deviation: rounded(deviation) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_deviation_is_that_of_a_sample() {
        let mut sample = Sample::default();
        [4, 2, 9, 4, 5, 4, 5, 7].into_iter().for_each(|value| sample.add(value));
        assert_eq!(sample.summary(), Distribution { min: 2, mean: 5.0, max: 9, deviation: 2.14 });
    }
}
