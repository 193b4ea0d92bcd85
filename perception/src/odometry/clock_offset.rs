//! Finds how far an IMU's or the wheels' clock is from the LiDAR's: it is the shift at which their
//! turns and speeds agree best. It shows only while those change.

use std::collections::VecDeque;

use egosphere_core::Time;
use nalgebra::{Matrix2, Vector2};

/// Shifts are tried this far each way and in these steps, in seconds. Larger ones show in the order
/// that readings arrive in.
const WIDEST_S: f64 = 1.0;
const STEP_S: f64 = 0.01;
const STEPS: usize = (WIDEST_S / STEP_S) as usize;
/// A smaller one does no harm, and may be a delay within either sensor.
const LEAST_S: f64 = 0.025;
/// So many seconds are compared, this often.
const SPAN_S: f64 = 12.0;
const EVERY_S: f64 = 1.0;
const LEAST_INTERVALS: usize = 15;
/// Scans that are stamped closer together than this, in seconds, were not.
const SHORTEST_S: f64 = 0.02;
/// A comparison's weight falls to this share with each later one. A clock's offset lasts, so one
/// bad match must not undo what many have shown.
const KEPT: f64 = 0.995;
/// A shift is believed once the logs of its misfits sum to this much less than the present one's.
const PLAIN: f64 = 5.0;
/// Misfits under this are noise: in rad/s, and in m/s.
const NOISE: [f64; 2] = [0.005, 0.03];

/// A turn in radians and a distance in metres, both forwards.
pub(super) type Travel = Vector2<f64>;

/// The times of two scans, and the travel between them.
type Interval = ([Time; 2], Travel);

/// One sensor's travel since its first reading, by its own stamps.
#[derive(Default)]
pub(super) struct TravelLog {
    totals: VecDeque<(Time, Travel)>,
    /// What is added to its stamps, in seconds.
    pub(super) offset: f64,
    /// For each offset that is tried, the sum of the logs of its misfits so far.
    misfits: Vec<f64>,
}

/// The body's travel between two scans, by those alone.
#[derive(Default)]
pub(super) struct SceneLog {
    intervals: VecDeque<Interval>,
    compared: Option<Time>,
}

impl TravelLog {
    /// Adds a reading, of which `step` gives the travel in the seconds since the last.
    pub(super) fn push(&mut self, stamp: Time, step: impl FnOnce(f64) -> Travel) {
        let (then, total) = self
            .totals
            .back()
            .copied()
            .unwrap_or((stamp, Travel::zeros()));
        self.totals
            .push_back((stamp, total + step(stamp.seconds_since(then))));
        let is_old =
            |(time, _): &mut (Time, Travel)| stamp.seconds_since(*time) > SPAN_S + 2.0 * WIDEST_S;
        while self.totals.pop_front_if(is_old).is_some() {}
    }

    /// Between two times of the LiDAR's clock, with the offset as it is known.
    pub(super) fn between(&self, times: [Time; 2]) -> Option<Travel> {
        self.shifted(times, self.offset)
    }

    fn shifted(&self, times: [Time; 2], offset: f64) -> Option<Travel> {
        let [from, to] = times.map(|time| self.at(time.plus_seconds(-offset)));
        Some(to? - from?)
    }

    fn at(&self, stamp: Time) -> Option<Travel> {
        let next = self.totals.partition_point(|(time, _)| *time < stamp);
        let (after, before) = (
            self.totals.get(next)?,
            self.totals.get(next.checked_sub(1)?)?,
        );
        let share = stamp.seconds_since(before.0) / after.0.seconds_since(before.0);
        Some(before.1.lerp(&after.1, share))
    }
}

impl SceneLog {
    /// Says whether it is time to compare.
    pub(super) fn push(&mut self, times: [Time; 2], travel: Travel) -> bool {
        self.intervals.push_back((times, travel));
        let now = times[1];
        let is_old = |(times, _): &mut Interval| now.seconds_since(times[0]) > SPAN_S;
        while self.intervals.pop_front_if(is_old).is_some() {}
        let is_due = now.seconds_since(*self.compared.get_or_insert(now)) >= EVERY_S;
        if is_due {
            self.compared = Some(now);
        }
        is_due
    }

    /// Corrects the sensor's offset if another is plainly better, and gives that.
    pub(super) fn correct(&self, sensor: &mut TravelLog) -> Option<f64> {
        // A shift must not win by leaving the telling intervals out.
        let is_covered = |(times, _): &&Interval| {
            [-WIDEST_S, WIDEST_S]
                .iter()
                .all(|&offset| sensor.shifted(*times, offset).is_some())
        };
        let intervals: Vec<Interval> = self.intervals.iter().filter(is_covered).copied().collect();
        if intervals.len() < LEAST_INTERVALS {
            return None;
        }
        let offset = |index: usize| (index as f64 - STEPS as f64) * STEP_S;
        let mut misfits = std::mem::take(&mut sensor.misfits);
        misfits.resize(2 * STEPS + 1, 0.0);
        for (index, sum) in misfits.iter_mut().enumerate() {
            *sum = KEPT * *sum + misfit(&intervals, sensor, offset(index)).ln();
        }
        let present = misfits[((sensor.offset + WIDEST_S) / STEP_S).round() as usize];
        let best = (0..misfits.len()).min_by(|&a, &b| misfits[a].total_cmp(&misfits[b]))?;
        let is_plain =
            present - misfits[best] > PLAIN && (offset(best) - sensor.offset).abs() > LEAST_S;
        sensor.misfits = misfits;
        is_plain.then(|| {
            sensor.offset = offset(best);
            sensor.offset
        })
    }
}

/// The product of the mean square misfits of turn and of speed, once the sensor's scale and bias
/// are fitted.
fn misfit(intervals: &[Interval], sensor: &TravelLog, offset: f64) -> f64 {
    let (mut sums, mut products) = ([Vector2::zeros(); 2], [Matrix2::zeros(); 2]);
    for (times, travel) in intervals {
        let seconds = times[1].seconds_since(times[0]).max(SHORTEST_S);
        let other = sensor.shifted(*times, offset).unwrap_or_default();
        for part in 0..2 {
            let rates = Vector2::new(travel[part], other[part]) / seconds;
            sums[part] += rates;
            products[part] += rates * rates.transpose();
        }
    }
    let of_part = |part: usize| {
        let mean: Vector2<f64> = sums[part] / intervals.len() as f64;
        let spread = products[part] / intervals.len() as f64 - mean * mean.transpose();
        let explained = spread[(0, 1)].max(0.0).powi(2) / (spread[(1, 1)] + NOISE[part].powi(2));
        (spread[(0, 0)] - explained).max(0.0) + NOISE[part] * NOISE[part]
    };
    of_part(0) * of_part(1)
}
