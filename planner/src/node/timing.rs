//! How long a node's work takes.

use std::time::Duration;

use egosphere_proto::v1 as api;

/// Bins begin at a microsecond, and there are this many to each doubling.
const BINS_AN_OCTAVE: f64 = 8.0;
const BINS: usize = 224;

pub(super) struct Timing {
    counts: [u64; BINS],
    total: Duration,
    longest: Duration,
    overruns: u64,
}

impl Default for Timing {
    fn default() -> Self {
        Self {
            counts: [0; BINS],
            total: Duration::ZERO,
            longest: Duration::ZERO,
            overruns: 0,
        }
    }
}

impl Timing {
    /// `interval` is the node's, in seconds.
    pub(super) fn count(&mut self, took: Duration, interval: f64) {
        self.overruns += u64::from(took.as_secs_f64() > interval);
        let bin = ((took.as_secs_f64() * 1e6).log2() * BINS_AN_OCTAVE).ceil() as usize;
        self.counts[bin.min(BINS - 1)] += 1;
        (self.total, self.longest) = (self.total + took, self.longest.max(took));
    }

    pub(super) fn message(&self) -> api::Timing {
        let (runs, mut slower) = (self.counts.iter().sum::<u64>(), 0);
        let bin = self.counts.iter().rposition(|count| {
            slower += count;
            slower > runs / 100
        });
        let longest = self.longest.as_secs_f64();
        api::Timing {
            runs,
            mean: self.total.as_secs_f64() / runs.max(1) as f64,
            percentile_99: (1e-6 * (bin.unwrap_or_default() as f64 / BINS_AN_OCTAVE).exp2())
                .min(longest),
            longest,
            overruns: self.overruns,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_percentile_leaves_out_the_slowest_hundredth() {
        let mut timing = Timing::default();
        (1..=1000).for_each(|millis| {
            let took = Duration::from_millis(if millis > 990 { 9000 } else { millis });
            timing.count(took, 0.9);
        });
        let found = timing.message();
        assert!((0.99..1.08).contains(&found.percentile_99) && found.longest == 9.0);
        assert_eq!(found.overruns, 100);
    }
}
