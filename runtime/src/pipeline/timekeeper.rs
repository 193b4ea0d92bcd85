//! Keeps each sensor's time rising when its clock is set back.

use std::collections::BTreeMap;

use egosphere_core::{Sensor, Time};

/// Sensors whose times are this near, in seconds, are on the same clock.
const SAME_CLOCK_S: f64 = 1.0;
/// What a sensor's interval is taken to be until it has shown one, in seconds.
const USUAL_INTERVAL_S: f64 = 0.1;

#[derive(Debug, Clone, Copy)]
struct Clock {
    /// The last time, corrected.
    last: Time,
    interval: f64,
    /// What is added to the sensor's times, in nanoseconds.
    offset: i64,
}

#[derive(Debug, Default)]
pub(super) struct Timekeeper {
    clocks: BTreeMap<Sensor, Clock>,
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
}

impl Timekeeper {
    pub(super) fn correct(&mut self, sensor: Sensor, stamp: Time) -> Corrected {
        let mut clock = self.clocks.get(&sensor).copied().unwrap_or(Clock {
            last: Time::from_nanos(i64::MIN),
            interval: USUAL_INTERVAL_S,
            offset: 0,
        });
        let time = stamp.plus_nanos(clock.offset);
        let step = time.seconds_since(clock.last);
        let corrected = if time > clock.last {
            clock.interval = if step < SAME_CLOCK_S {
                step
            } else {
                clock.interval
            };
            clock.last = time;
            Corrected::Rising(time)
        } else if -step < SAME_CLOCK_S {
            return Corrected::Late;
        } else {
            clock.offset = self.offset_of_others(sensor, stamp).unwrap_or_else(|| {
                clock
                    .last
                    .plus_seconds(clock.interval)
                    .nanos()
                    .saturating_sub(stamp.nanos())
            });
            clock.last = stamp.plus_nanos(clock.offset);
            Corrected::Stepped(clock.last, -step)
        };
        self.clocks.insert(sensor, clock);
        corrected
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
