//! Shows when a stage hangs.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// When a stage took up the work that it has in hand.
#[derive(Default)]
pub(super) struct Pulse(Mutex<Option<Instant>>);

impl Pulse {
    pub(super) fn busy_for(&self) -> Duration {
        let since = *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        since.map(|since| since.elapsed()).unwrap_or_default()
    }

    pub(super) fn during<T>(&self, work: impl FnOnce() -> T) -> T {
        let set = |since| *self.0.lock().unwrap_or_else(PoisonError::into_inner) = since;
        set(Some(Instant::now()));
        let outcome = work();
        set(None);
        outcome
    }
}
