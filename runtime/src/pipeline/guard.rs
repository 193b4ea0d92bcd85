//! Keeps a stage alive through a defect.

use std::panic::{AssertUnwindSafe, catch_unwind};

use egosphere_core::Time;

use super::{EventKind, Note};
use crate::RuntimeError;

/// A stage that panics at this many readings in a row is given up, and the daemon with it.
const MOST_IN_A_ROW: u32 = 20;

pub(super) struct Guard {
    stage: &'static str,
    in_a_row: u32,
    /// The simulator's fault: it panics once, at the first reading from this time on.
    drill: Option<Time>,
}

impl Guard {
    pub(super) fn new(stage: &'static str, drill: Option<Time>) -> Self {
        Self {
            stage,
            in_a_row: 0,
            drill,
        }
    }

    /// After a panic it gives the event to raise. The caller must then start the stage afresh.
    pub(super) fn run<T>(
        &mut self,
        time: Time,
        work: impl FnOnce() -> T,
    ) -> Result<Result<T, Note>, RuntimeError> {
        let is_drill = self.drill.take_if(|drill| time >= *drill).is_some();
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            assert!(!is_drill, "the fault `stage_panic` was asked for");
            work()
        }));
        self.in_a_row = if outcome.is_ok() {
            0
        } else {
            self.in_a_row + 1
        };
        if self.in_a_row >= MOST_IN_A_ROW {
            return Err(RuntimeError::Panicked(self.stage));
        }
        Ok(outcome.map_err(|payload| {
            let cause = (payload.downcast_ref::<String>().map(String::as_str))
                .or(payload.downcast_ref::<&str>().copied());
            let (stage, cause) = (self.stage, cause.unwrap_or("an internal error"));
            Note::Event(
                EventKind::StageRestarted,
                format!("`{stage}`, at {time} s: {cause}"),
            )
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stage_that_only_panics_is_given_up() {
        let mut guard = Guard::new("test", None);
        let mut outcomes =
            std::iter::repeat_with(|| guard.run(Time::default(), || panic!("always")));
        assert_eq!(
            outcomes.position(|outcome: Result<Result<(), _>, _>| outcome.is_err()),
            Some(19)
        );
    }
}
