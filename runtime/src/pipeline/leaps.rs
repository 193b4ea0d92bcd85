//! Holds back readings whose stamps leap ahead, until it shows whether time really passed.
//!
//! A stamp that is wrongly in the future would make the rightly stamped readings after it look out
//! of order. The leap is real if another sensor's clock gets there too, or if none goes on.

use std::collections::BTreeMap;

use egosphere_core::{Reading, Sensor, Time};

use super::timekeeper::Timekeeper;

/// A sensor that stays ahead of the others for this many seconds, or readings, is on a new clock.
const LONGEST_HOLD_S: f64 = 0.5;
const MOST_HELD: usize = 1000;

/// What became of a reading.
pub(super) enum Verdict {
    Passed(Reading),
    /// The readings after it show its stamp to be wrong.
    Misstamped(Reading),
    /// The sensor's clock is this many seconds ahead, and has been given an offset.
    Ahead(Sensor, f64),
}

struct Held {
    readings: Vec<Reading>,
    /// The other sensors' latest time when the first came.
    others: Option<Time>,
}

#[derive(Default)]
pub(super) struct Leaps {
    held: BTreeMap<Sensor, Held>,
}

impl Leaps {
    /// Gives what this reading settles, in the order that it is to be taken in.
    pub(super) fn take(&mut self, reading: Reading, clocks: &mut Timekeeper) -> Vec<Verdict> {
        let (sensor, stamp) = (reading.sensor(), reading.time());
        let mut verdicts = Vec::new();
        if let Some(mut held) = self.held.remove(&sensor) {
            let first = held.readings[0].time();
            if stamp >= first {
                held.readings.push(reading);
                let is_alone = clocks.latest_of_others(sensor) > held.others;
                let is_brief = stamp.seconds_since(first) < LONGEST_HOLD_S;
                if is_alone && is_brief && held.readings.len() < MOST_HELD {
                    self.held.insert(sensor, held);
                    return verdicts;
                }
                let ahead = held.others.filter(|_| is_alone);
                let ahead = ahead.and_then(|others| clocks.set_back(sensor, first, others));
                verdicts.extend(ahead.map(|seconds| Verdict::Ahead(sensor, seconds)));
                self.held.insert(sensor, held);
                return self.release(verdicts, clocks.corrected(sensor, stamp), clocks);
            }
            let verdict = match clocks.follows(sensor, stamp) {
                true => Verdict::Misstamped,
                false => Verdict::Passed,
            };
            verdicts.extend(held.readings.into_iter().map(verdict));
        }
        let is_witness = self.held.values().any(|held| held.others.is_none());
        if !is_witness && clocks.is_leap(sensor, stamp) {
            let held = Held {
                readings: vec![reading],
                others: clocks.latest_of_others(sensor),
            };
            self.held.insert(sensor, held);
            return verdicts;
        }
        verdicts = self.release(verdicts, clocks.corrected(sensor, stamp), clocks);
        for held in self.held.values_mut() {
            held.others.get_or_insert(clocks.corrected(sensor, stamp));
        }
        verdicts.push(Verdict::Passed(reading));
        verdicts
    }

    /// For when no more readings come that could settle them.
    pub(super) fn release_all(&mut self, clocks: &Timekeeper) -> Vec<Verdict> {
        self.release(Vec::new(), Time::from_nanos(i64::MAX), clocks)
    }

    /// Adds those of each sensor whose leap was to no later than `now`.
    fn release(
        &mut self,
        mut verdicts: Vec<Verdict>,
        now: Time,
        clocks: &Timekeeper,
    ) -> Vec<Verdict> {
        let time = |reading: &Reading| clocks.corrected(reading.sensor(), reading.time());
        let reached = self
            .held
            .extract_if(.., |_, held| time(&held.readings[0]) <= now);
        let mut readings: Vec<Reading> = reached.flat_map(|(_, held)| held.readings).collect();
        readings.sort_by_key(time);
        verdicts.extend(readings.into_iter().map(Verdict::Passed));
        verdicts
    }
}
