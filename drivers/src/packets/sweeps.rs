//! Gathers a spinning LiDAR's columns into sweeps.
//!
//! A sweep's time is when its first packet arrived, which is on the same clock as other sensors'
//! readings. The sensor's own stamps only time the points within it.

use std::collections::VecDeque;

use egosphere_core::{Point, Scan, Skew, Time};

use super::losses::{DISORDER, Losses};

/// A Velodyne's stamps start again each hour.
const HOUR_NS: i64 = 3_600_000_000_000;
/// These sensors turn at 5 Hz or more, so a column this late, in seconds, is of another sweep.
const LONGEST_SWEEP_S: f32 = 0.21;

struct Sweep {
    time: Time,
    first_stamp: i64,
    points: Vec<Point>,
    delays: Vec<f32>,
    lost: i32,
}

impl Sweep {
    fn seconds_until(&self, stamp: i64) -> f32 {
        let nanos =
            (stamp.wrapping_sub(self.first_stamp) % HOUR_NS + HOUR_NS / 2).rem_euclid(HOUR_NS);
        (nanos - HOUR_NS / 2) as f32 * 1e-9
    }
}

#[derive(Default)]
pub(crate) struct Sweeps {
    current: Option<Sweep>,
    whole: VecDeque<Scan>,
    /// Of the last column.
    turn: f32,
    delay: f32,
    /// The points of the last sweep, to reserve room by.
    usual_points: usize,
    losses: Losses,
    /// Packets that are missing from the sweep of the next column.
    lost: i32,
    /// Whether someone else has cut the packets into sweeps, at any azimuth.
    is_unbroken: bool,
}

impl Sweeps {
    /// For packets that are known to be one sweep.
    pub(crate) fn unbroken() -> Self {
        Self {
            is_unbroken: true,
            ..Self::default()
        }
    }

    /// Starts a packet, which covers `span` of a turn from `turn` on.
    pub(super) fn packet(&mut self, turn: f32, span: f32) {
        let [ending, beginning] = self.losses.before(turn, span);
        if let Some(sweep) = &mut self.current {
            sweep.lost += ending;
        }
        self.lost = beginning;
    }

    /// Starts a column, this share of a turn from the sensor's zero, with a stamp in nanoseconds.
    pub(super) fn column(&mut self, turn: f32, stamp: i64, arrival: Time) {
        let is_over = |sweep: &Sweep| {
            (turn < self.turn - DISORDER && !self.is_unbroken)
                || sweep.seconds_until(stamp).abs() > LONGEST_SWEEP_S
                || sweep.points.len() > Scan::MOST_POINTS / 2
        };
        if self.current.as_ref().is_some_and(is_over) {
            self.finish();
        }
        let sweep = self.current.get_or_insert_with(|| Sweep {
            time: arrival,
            first_stamp: stamp,
            points: Vec::with_capacity(self.usual_points),
            delays: Vec::with_capacity(self.usual_points),
            lost: 0,
        });
        sweep.lost += std::mem::take(&mut self.lost);
        (self.turn, self.delay) = (turn, sweep.seconds_until(stamp));
    }

    /// A return that was measured this many seconds after its column's stamp.
    pub(super) fn push(&mut self, position: [f32; 3], intensity: u8, after: f32) {
        if let Some(sweep) = &mut self.current {
            sweep.points.push(Point {
                position,
                intensity: intensity.into(),
            });
            sweep.delays.push(self.delay + after);
        }
    }

    /// Ends the sweep that is under way. One with no return is no scan.
    pub(crate) fn finish(&mut self) {
        let sweep = self.current.take().filter(|sweep| !sweep.points.is_empty());
        if let Some(sweep) = sweep {
            self.usual_points = sweep.points.len();
            let mut scan = Scan::new(sweep.time, sweep.points, Skew::Delays(sweep.delays));
            scan.lost_packets = sweep.lost.max(0) as u32;
            self.whole.push_back(scan);
        }
    }

    pub(crate) fn take_whole(&mut self) -> Option<Scan> {
        self.whole.pop_front()
    }
}
