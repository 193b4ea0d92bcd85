//! Counts the batches that the store's writer has yet to deal with.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

#[derive(Default)]
pub(super) struct Backlog {
    batches: Mutex<usize>,
    shortened: Condvar,
    /// How long the world model waits for the writer, before it reads what there is.
    pub(super) patience: Duration,
}

impl Backlog {
    pub(super) fn new(patience: Duration) -> Self {
        Self {
            patience,
            ..Self::default()
        }
    }

    pub(super) fn lengthen(&self) {
        *self.batches() += 1;
    }

    pub(super) fn shorten(&self) {
        *self.batches() -= 1;
        self.shortened.notify_all();
    }

    /// Waits until there are no more than `most`, and says whether that came about in time.
    pub(super) fn falls_to(&self, most: usize, within: Duration) -> bool {
        let waited = self
            .shortened
            .wait_timeout_while(self.batches(), within, |left| *left > most);
        *waited.unwrap_or_else(PoisonError::into_inner).0 <= most
    }

    fn batches(&self) -> MutexGuard<'_, usize> {
        self.batches.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
