//! A point cloud as a scan.

use std::path::Path;

use egosphere_core::{Point, Scan, Skew, Time};

use crate::FileError;
use crate::cloud::{self, Record};

/// A sweep lasts between a thousandth of this and this, in seconds. That settles the times' unit.
const LONGEST_SWEEP_S: f64 = 0.5;

pub(crate) fn read_scan(path: &Path, time: Time) -> Result<Scan, FileError> {
    let mut scan = ScanBuilder::default();
    cloud::read(path, Scan::MOST_POINTS as u64, &mut |record| {
        scan.push(record)
    })?;
    Ok(scan.finish(time))
}

/// Gathers a cloud's points and their stamps.
#[derive(Default)]
pub(crate) struct ScanBuilder {
    points: Vec<Point>,
    stamps: Vec<f64>,
}

impl ScanBuilder {
    pub(crate) fn with_capacity(points: usize) -> Self {
        Self {
            points: Vec::with_capacity(points),
            stamps: Vec::with_capacity(points),
        }
    }

    #[inline]
    pub(crate) fn push(&mut self, record: Record) {
        self.points.push(Point {
            position: record.position.map(|value| value as f32),
            intensity: record.intensity as f32,
        });
        // Drivers leave anything in the time of a beam that had no return.
        let is_return = record.position != [0.0; 3] && record.position[0].is_finite();
        self.stamps
            .push(if is_return { record.time } else { f64::NAN });
    }

    pub(crate) fn finish(self, time: Time) -> Scan {
        Scan::new(time, self.points, skew(&self.stamps, time))
    }
}

/// The stamps may be in seconds, milliseconds, microseconds or nanoseconds. They may count from the
/// scan's time, or be on its clock; if neither, the scan's time is taken for the first point's.
fn skew(stamps: &[f64], time: Time) -> Skew {
    let known = || stamps.iter().copied().filter(|stamp| stamp.is_finite());
    let (first, last) = (
        known().fold(f64::MAX, f64::min),
        known().fold(f64::MIN, f64::max),
    );
    let is_sweep =
        |unit: &f64| (LONGEST_SWEEP_S / 1e3..LONGEST_SWEEP_S).contains(&((last - first) * unit));
    // A sliver of a sweep is too short to tell by, but seconds from the scan's time are small.
    let sliver = (first < last && first.abs().max(last) < LONGEST_SWEEP_S).then_some(1.0);
    let Some(unit) = [1.0, 1e-3, 1e-6, 1e-9]
        .into_iter()
        .find(is_sweep)
        .or(sliver)
    else {
        return Skew::None;
    };
    let is_near = |zero: &f64| (first * unit - zero).abs() < LONGEST_SWEEP_S;
    let zero = [0.0, time.seconds_since(Time::default())]
        .into_iter()
        .find(is_near)
        .unwrap_or(first * unit);
    let delay = |stamp: &f64| {
        if stamp.is_finite() {
            (stamp * unit - zero) as f32
        } else {
            0.0
        }
    };
    Skew::Delays(stamps.iter().map(delay).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_in_any_unit_and_from_any_zero_give_the_same_delays() {
        const START: f64 = 1.7e9;
        let time = Time::from_seconds(START);
        let expected = |from: f32| Skew::Delays(vec![from, from + 0.0625, from + 0.125]);
        let stamps = |unit: f64, zero: f64| [0.0, 0.0625, 0.125].map(|delay| (zero + delay) * unit);
        for (unit, zero) in [
            (1.0, 0.0),
            (1e3, 0.0),
            (1e9, 0.0),
            (1.0, START),
            (1.0, 3599.0),
        ] {
            assert_eq!(
                skew(&stamps(unit, zero), time),
                expected(0.0),
                "{unit} {zero}"
            );
        }
        assert_eq!(skew(&stamps(1.0, -0.125), time), expected(-0.125));
        assert_eq!(skew(&stamps(1.0, START - 0.125), time), expected(-0.125));
    }

    #[test]
    fn times_that_are_all_equal_or_absent_mean_no_deskew() {
        for stamps in [&[5.0; 3][..], &[f64::NAN; 3], &[]] {
            assert_eq!(skew(stamps, Time::default()), Skew::None);
        }
    }
}
