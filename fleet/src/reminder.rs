//! Has something said once, when it has gone on for a while.

use egosphere_core::Time;

#[derive(Default)]
pub(crate) struct Reminder {
    since: Option<Time>,
    is_given: bool,
}

impl Reminder {
    /// True once: at the first call that comes more than `seconds` after the first of all.
    pub(crate) fn is_due(&mut self, seconds: f64, now: Time) -> bool {
        now.seconds_since(*self.since.get_or_insert(now)) > seconds
            && !std::mem::replace(&mut self.is_given, true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_due_once_and_counts_from_the_first_call() {
        let mut reminder = Reminder::default();
        let due = [100.0, 109.0, 111.0, 112.0, 500.0]
            .map(|seconds| reminder.is_due(10.0, Time::from_seconds(seconds)));
        assert_eq!(due, [false, false, true, false, false]);
    }
}
