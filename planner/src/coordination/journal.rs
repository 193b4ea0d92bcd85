//! What a mission did, and why.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

const MOST_ENTRIES: usize = 500;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Journal {
    pub(super) entries: VecDeque<Entry>,
    /// The readings' clock, and the mission's, which stands still unless it runs.
    pub(super) time_ns: i64,
    pub(super) seconds: f64,
    /// Recovery plans that have been tried, and those that worked.
    pub(super) attempts: u32,
    pub(super) recoveries: u32,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Entry {
    pub(super) number: u64,
    pub(super) time_ns: i64,
    pub(super) seconds: f64,
    pub(super) kind: String,
    pub(super) message: String,
}

impl Journal {
    pub(super) fn count(&self) -> u64 {
        self.entries.back().map_or(0, |entry| entry.number)
    }

    pub(super) fn note(&mut self, kind: &str, message: String) {
        self.entries.push_back(Entry {
            number: self.count().saturating_add(1),
            time_ns: self.time_ns,
            seconds: self.seconds,
            kind: kind.to_owned(),
            message,
        });
        self.entries
            .drain(..self.entries.len().saturating_sub(MOST_ENTRIES));
    }
}
