//! Plays readings at the pace of their times.

use std::str::FromStr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use egosphere_core::Time;

use super::live::{Live, Tick};

/// A longer gap in a recording, in seconds, is skipped.
const LONGEST_GAP_S: f64 = 5.0;
/// How often a sleeper looks whether it should stop.
const NAP: Duration = Duration::from_millis(50);

/// How fast a recording or the simulator is played.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Rate {
    /// At this many times real time, or as near to that as the machine can; nothing is dropped.
    Times(f64),
    /// As fast as it goes.
    Max,
}

impl FromStr for Rate {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.trim().parse() {
            _ if text.trim().eq_ignore_ascii_case("max") => Ok(Self::Max),
            Ok(times) if (0.001..=1000.0).contains(&times) => Ok(Self::Times(times)),
            _ => Err("must be `max` or a number from 0.001 to 1000"),
        }
    }
}

pub(super) struct Pacer {
    /// `None` for live sensors, which keep their own pace.
    rate: Option<Rate>,
    /// The newest reading's time, and when it was due.
    last: Option<(Time, Instant)>,
}

impl Pacer {
    pub(super) fn new(rate: Option<Rate>) -> Self {
        Self { rate, last: None }
    }

    /// Waits until a reading of this time is due, and sets the clock by it.
    pub(super) fn await_turn(&mut self, time: Time, live: &Live) {
        if self.last.is_some_and(|(newest, _)| time <= newest) {
            return;
        }
        while live.held().is_some_and(|held| time > held) && !live.is_stopping() {
            self.last = None;
            std::thread::sleep(NAP);
        }
        let (due, rate) = match (self.rate, self.last) {
            (Some(Rate::Times(rate)), Some((newest, was_due)))
                if time.seconds_since(newest) < LONGEST_GAP_S =>
            {
                let wait = Duration::try_from_secs_f64(time.seconds_since(newest) / rate);
                (was_due + wait.unwrap_or_default(), rate)
            }
            (Some(Rate::Times(rate)), _) => (Instant::now(), rate),
            (None, _) => (Instant::now(), 1.0),
            (Some(Rate::Max), _) => (Instant::now(), 0.0),
        };
        while let Some(left) = due
            .checked_duration_since(Instant::now())
            .filter(|_| !live.is_stopping())
        {
            std::thread::sleep(left.min(NAP));
        }
        self.last = Some((time, due));
        let at = Instant::now();
        live.tick.store(Some(Arc::new(Tick { time, at, rate })));
    }
}
