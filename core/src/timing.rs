//! How long the stages of the pipeline take.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

/// The wall-clock time that one stage has taken.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StageTime {
    /// How often it ran.
    pub runs: u64,
    /// All runs together.
    pub total: Duration,
    /// The longest run.
    pub longest: Duration,
}

/// A [`StageTime`] for each stage, by name.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct StageTimes(BTreeMap<&'static str, StageTime>);

impl StageTimes {
    /// Does `work` and counts it as a run of `stage`.
    pub fn measure<T>(&mut self, stage: &'static str, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        let took = start.elapsed();
        let run = StageTime {
            runs: 1,
            total: took,
            longest: took,
        };
        self.add(stage, run);
        result
    }

    /// Adds the runs of `other` to these.
    pub fn absorb(&mut self, other: &Self) {
        other.iter().for_each(|(stage, time)| self.add(stage, time));
    }

    /// The stages, sorted by name.
    pub fn iter(&self) -> impl Iterator<Item = (&'static str, StageTime)> {
        self.0.iter().map(|(&stage, &time)| (stage, time))
    }

    fn add(&mut self, stage: &'static str, more: StageTime) {
        let time = self.0.entry(stage).or_default();
        time.runs += more.runs;
        time.total += more.total;
        time.longest = time.longest.max(more.longest);
    }
}
