//! Keeps the sensors on one clock, and each one's time rising when its own is set back.

use std::collections::BTreeMap;

use egosphere_core::{Sensor, Time};

/// Sensors whose times are this near, in seconds, are on the same clock.
const SAME_CLOCK_S: f64 = 1.0;
/// What a sensor's interval is taken to be until it has shown one, in seconds.
const USUAL_INTERVAL_S: f64 = 0.1;
/// A stamp that is more intervals than this after the last would displace readings, if wrong.
const LEAP_INTERVALS: f64 = 2.05;
/// A smaller leap than this, in seconds, is never taken for a change of clock.
const LEAST_STEP_S: f64 = 0.5;
/// The newest interval's weight in a sensor's usual one.
const INTERVAL_GAIN: f64 = 0.3;
/// A sensor is on a clock of its own if it is behind the others for this many seconds from its
/// first reading, by an amount that varies less than this.
const OPENING_S: f64 = 1.0;
const STEADY_S: f64 = 0.3;

/// How far behind the other sensors one has been since its first reading.
#[derive(Debug, Clone, Copy)]
struct Opening {
    since: Time,
    least: f64,
    most: f64,
}

#[derive(Debug, Clone, Copy)]
struct Clock {
    /// The last time, corrected.
    last: Time,
    /// In seconds: the usual, and the last.
    interval: f64,
    last_interval: f64,
    /// What is added to the sensor's times, in nanoseconds.
    offset: i64,
    opening: Option<Opening>,
}

impl Default for Clock {
    fn default() -> Self {
        Self {
            last: NEVER,
            interval: USUAL_INTERVAL_S,
            last_interval: USUAL_INTERVAL_S,
            offset: 0,
            opening: None,
        }
    }
}

const NEVER: Time = Time::from_nanos(i64::MIN);

#[derive(Debug, Default)]
pub(super) struct Timekeeper {
    clocks: BTreeMap<Sensor, Clock>,
    /// Whether the user has given the clocks' offsets, so that none is looked for at the start.
    is_configured: bool,
}

/// What became of a reading's time.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Corrected {
    /// It follows the sensor's last.
    Rising(Time),
    /// It is no later than the last, but too near it to be a new clock: the reading is out of
    /// order.
    Late,
    /// The clock went back by this many seconds, and has been given a new offset.
    Stepped(Time, f64),
    /// The clock has been behind the others' by this many seconds from the start, and likewise.
    Behind(Time, f64),
}

impl Timekeeper {
    pub(super) fn new(is_configured: bool) -> Self {
        Self {
            is_configured,
            ..Self::default()
        }
    }

    fn clock(&self, sensor: Sensor) -> Clock {
        self.clocks.get(&sensor).copied().unwrap_or_default()
    }

    /// A stamp with its sensor's offset, as that is now.
    pub(super) fn corrected(&self, sensor: Sensor, stamp: Time) -> Time {
        stamp.plus_nanos(self.clock(sensor).offset)
    }

    pub(super) fn latest_of_others(&self, sensor: Sensor) -> Option<Time> {
        let others = self.clocks.iter().filter(|(other, _)| **other != sensor);
        others.map(|(_, clock)| clock.last).max()
    }

    /// Whether a stamp is after the sensor's last.
    pub(super) fn follows(&self, sensor: Sensor, stamp: Time) -> bool {
        self.corrected(sensor, stamp) > self.clock(sensor).last
    }

    /// Whether a stamp is well after the sensor's last, and after all the others'. The very first of
    /// all has nothing to bear it out either.
    pub(super) fn is_leap(&self, sensor: Sensor, stamp: Time) -> bool {
        let (clock, time) = (self.clock(sensor), self.corrected(sensor, stamp));
        let lead = self
            .latest_of_others(sensor)
            .map(|others| time.seconds_since(others));
        match clock.last {
            NEVER => !self.is_configured && lead.is_none_or(|lead| lead > SAME_CLOCK_S),
            last => {
                time.seconds_since(last) > LEAP_INTERVALS * clock.interval
                    && lead.is_none_or(|lead| lead > 0.0)
            }
        }
    }

    /// Gives a sensor the offset that undoes its leap to `stamp`, made when the others were at
    /// `others`. Gives the seconds of that leap, unless it was too small to be a change of clock.
    pub(super) fn set_back(&mut self, sensor: Sensor, stamp: Time, others: Time) -> Option<f64> {
        let (mut clock, time) = (self.clock(sensor), self.corrected(sensor, stamp));
        let due = clock.last.plus_seconds(clock.interval).max(others);
        let seconds = Some(time.seconds_since(due)).filter(|&seconds| seconds > LEAST_STEP_S)?;
        clock.offset = due.nanos().saturating_sub(stamp.nanos());
        self.clocks.insert(sensor, clock);
        Some(seconds)
    }

    pub(super) fn correct(&mut self, sensor: Sensor, stamp: Time) -> Corrected {
        let mut clock = self.clock(sensor);
        let time = stamp.plus_nanos(clock.offset);
        let step = time.seconds_since(clock.last);
        let corrected = if time > clock.last {
            if clock.last == NEVER && !self.is_configured {
                clock.opening = Some(Opening {
                    since: time,
                    least: f64::MAX,
                    most: f64::MIN,
                });
            } else if clock.last != NEVER {
                clock.interval += INTERVAL_GAIN * (step.min(SAME_CLOCK_S) - clock.interval);
                clock.last_interval = if step < SAME_CLOCK_S {
                    step
                } else {
                    clock.last_interval
                };
            }
            clock.last = time;
            match self.behind(sensor, &mut clock) {
                Some(seconds) => {
                    clock.last = time.plus_seconds(seconds);
                    clock.offset = clock.last.nanos().saturating_sub(stamp.nanos());
                    Corrected::Behind(clock.last, seconds)
                }
                None => Corrected::Rising(time),
            }
        } else if -step < SAME_CLOCK_S {
            return Corrected::Late;
        } else {
            clock.offset = self.offset_of_others(sensor, stamp).unwrap_or_else(|| {
                clock
                    .last
                    .plus_seconds(clock.last_interval)
                    .nanos()
                    .saturating_sub(stamp.nanos())
            });
            clock.last = stamp.plus_nanos(clock.offset);
            Corrected::Stepped(clock.last, -step)
        };
        self.clocks.insert(sensor, clock);
        corrected
    }

    /// At the end of a sensor's opening: how far behind the others it has steadily been, if by more
    /// than latency explains.
    fn behind(&self, sensor: Sensor, clock: &mut Clock) -> Option<f64> {
        let opening = clock.opening.as_mut()?;
        let Some(others) = self.latest_of_others(sensor) else {
            opening.since = clock.last;
            return None;
        };
        let behind = others.seconds_since(clock.last);
        (opening.least, opening.most) = (opening.least.min(behind), opening.most.max(behind));
        let now = clock.last;
        let Opening { least, most, .. } = clock
            .opening
            .take_if(|opening| now.seconds_since(opening.since) >= OPENING_S)?;
        (least > SAME_CLOCK_S && most - least < STEADY_S).then_some(most)
    }

    /// The offset of another sensor that has been through the same step, or through none where this
    /// one has come back from a wild time. Sharing it keeps the two in step to the nanosecond.
    fn offset_of_others(&self, sensor: Sensor, stamp: Time) -> Option<i64> {
        let mut others = self
            .clocks
            .iter()
            .filter(|(other, _)| **other != sensor)
            .map(|(_, clock)| clock);
        let agrees = |clock: &&Clock| {
            stamp
                .plus_nanos(clock.offset)
                .seconds_since(clock.last)
                .abs()
                < SAME_CLOCK_S
        };
        others.find(agrees).map(|clock| clock.offset)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LIDAR: Sensor = Sensor::Lidar(0);

    fn at(seconds: f64) -> Time {
        Time::from_seconds(seconds)
    }

    #[test]
    fn sensors_that_step_back_together_stay_in_step() {
        let mut keeper = Timekeeper::default();
        for seconds in [3600.0, 3600.125] {
            keeper.correct(Sensor::Pose, at(seconds));
            keeper.correct(LIDAR, at(seconds + 0.03125));
        }
        assert_eq!(
            keeper.correct(Sensor::Pose, at(0.25)),
            Corrected::Stepped(at(3600.25), 3599.875)
        );
        assert!(matches!(
            keeper.correct(LIDAR, at(0.3125)),
            Corrected::Stepped(time, _) if time == at(3600.3125)
        ));
        assert_eq!(
            keeper.correct(LIDAR, at(0.5)),
            Corrected::Rising(at(3600.5))
        );
    }

    #[test]
    fn one_wild_time_does_not_strand_a_sensor_in_the_future() {
        let mut keeper = Timekeeper::default();
        keeper.correct(Sensor::Pose, at(1.0));
        keeper.correct(LIDAR, at(9999.0));
        assert!(matches!(
            keeper.correct(LIDAR, at(1.25)), Corrected::Stepped(time, _) if time == at(1.25)
        ));
    }

    #[test]
    fn a_repeated_time_is_late_and_moves_no_clock() {
        let mut keeper = Timekeeper::default();
        keeper.correct(LIDAR, at(1.0));
        assert_eq!(keeper.correct(LIDAR, at(1.0)), Corrected::Late);
        assert_eq!(keeper.correct(LIDAR, at(1.5)), Corrected::Rising(at(1.5)));
    }
}
