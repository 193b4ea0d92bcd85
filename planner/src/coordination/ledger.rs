//! What has been learned from outcomes (sections 3.4 and 4.1).
//!
//! A reliability is the mean of a beta distribution whose evidence fades, so that something which
//! begins to fail is noticed however long it has worked.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// Of what has never been tried.
pub(super) const UNTRIED: f64 = 0.9;
/// The first guess counts as this many trials.
const PRIOR_TRIALS: f64 = 4.0;
/// The share of the evidence that is kept at each trial.
const MEMORY: f64 = 0.9;
/// The newest success's share of the running mean of the time.
const GAIN: f64 = 0.3;
/// Of each subject. The one that was tried longest ago makes room.
const MOST_RECORDS: usize = 1000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Subject {
    Algorithm,
    Event,
    Alternative,
    Recovery,
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Record {
    successes: f64,
    failures: f64,
    pub(super) trials: u64,
    pub(super) seconds: Option<f64>,
    /// The ledger's count of outcomes when it was last tried.
    pub(super) last: u64,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Ledger {
    pub(super) records: BTreeMap<Subject, BTreeMap<String, Record>>,
    pub(super) outcomes: u64,
    /// How often each choice has been made.
    pub(super) selections: BTreeMap<String, u64>,
    /// For each event, how often each error has ended it.
    pub(super) errors: BTreeMap<String, BTreeMap<String, u64>>,
    /// The experience vectors: for each error, the remedies that last got past it.
    pub(super) experience: BTreeMap<String, Vec<String>>,
}

impl Record {
    pub(super) fn reliability(&self, prior: f64) -> f64 {
        let trials = self.successes + self.failures + PRIOR_TRIALS;
        (self.successes + PRIOR_TRIALS * prior) / trials
    }
}

impl Ledger {
    pub(super) fn record(&self, subject: Subject, name: &str) -> Record {
        let records = self.records.get(&subject);
        records
            .and_then(|records| records.get(name))
            .copied()
            .unwrap_or_default()
    }

    /// `seconds` is what a success took, or `None` for a failure.
    pub(super) fn learn(&mut self, subject: Subject, name: &str, seconds: Option<f64>) {
        let (old, is_success) = (self.record(subject, name), seconds.is_some());
        let mean = |new: f64| old.seconds.map_or(new, |mean| mean + GAIN * (new - mean));
        self.outcomes = self.outcomes.saturating_add(1);
        let record = Record {
            successes: MEMORY * old.successes + f64::from(is_success),
            failures: MEMORY * old.failures + f64::from(!is_success),
            trials: old.trials.saturating_add(1),
            seconds: seconds.map(mean).or(old.seconds),
            last: self.outcomes,
        };
        let records = self.records.entry(subject).or_default();
        records.insert(name.to_owned(), record);
        if records.len() > MOST_RECORDS {
            let oldest = records.values().map(|record| record.last).min();
            records.retain(|_, record| Some(record.last) != oldest);
        }
    }
}

/// Of success and failure, in bits.
pub(super) fn entropy(reliability: f64) -> f64 {
    let parts = [reliability, 1.0 - reliability]
        .into_iter()
        .filter(|part| *part > 0.0);
    parts.map(|part| -part * part.log2()).sum()
}
