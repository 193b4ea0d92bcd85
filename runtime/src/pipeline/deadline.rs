//! Notices when readings reach the world model too late to drive by.

use egosphere_core::Time;

/// A spell of lateness has ended once no reading has been late for this many seconds.
const CALM_S: f64 = 1.0;

pub(super) struct Deadline {
    /// A reading's greatest age when it first shows, in seconds.
    allowed: f64,
    missed: Option<Time>,
}

impl Deadline {
    pub(super) fn new(allowed: f64) -> Self {
        Self {
            allowed,
            missed: None,
        }
    }

    /// A reading of `time` shows from `now` on. Gives a message if it begins a spell of lateness.
    pub(super) fn check(&mut self, sensor: &str, time: Time, now: Time) -> Option<String> {
        let (age, allowed) = (now.seconds_since(time), self.allowed);
        if age <= allowed {
            return None;
        }
        let before = self.missed.replace(time);
        before
            .is_none_or(|then| time.seconds_since(then) > CALM_S)
            .then(|| format!("a reading of `{sensor}` showed after {age:.2} s, over {allowed} s"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_spell_of_lateness_is_told_once() {
        let mut deadline = Deadline::new(0.5);
        let is_told = |tick: &i32| {
            let time = Time::from_seconds(f64::from(*tick) / 10.0);
            let is_late = (10..30).contains(tick) || *tick == 50;
            let now = time.plus_seconds(if is_late { 0.6 } else { 0.4 });
            deadline.check("top", time, now).is_some()
        };
        assert_eq!((0..60).filter(is_told).collect::<Vec<_>>(), [10, 50]);
    }
}
