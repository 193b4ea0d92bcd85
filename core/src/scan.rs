//! One sweep of a LiDAR.

use std::ops::AddAssign;

use bytemuck::{Pod, Zeroable};

use crate::Time;

/// One return, in the sensor's frame at the moment of measurement.
#[derive(Debug, Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Point {
    /// In metres.
    pub position: [f32; 3],
    /// In the sensor's own units.
    pub intensity: f32,
}

/// How long after its scan's time each point was measured.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub enum Skew {
    /// That is not known, or the motion has been taken out already.
    #[default]
    None,
    /// The seconds for each point. They are ignored unless every point has some.
    Delays(Vec<f32>),
    /// The sensor turns clockwise, seen from above, and faces along x at the scan's time.
    Clockwise {
        /// Seconds a turn.
        period: f32,
    },
}

/// One sweep, as measured. Points may be NaN, infinite or out of range: perception drops them.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Scan {
    /// The index in [`crate::Rig::lidars`].
    pub lidar: usize,
    /// The instant that the sweep is referred to.
    pub time: Time,
    /// The returns.
    pub points: Vec<Point>,
    /// When each was measured.
    pub skew: Skew,
    /// The packets that never came. With any, the sweep is partial.
    pub lost_packets: u32,
}

impl Scan {
    /// The most points a scan: eight times a 128-beam sensor at its finest.
    pub const MOST_POINTS: usize = 1 << 21;

    /// A whole sweep of the rig's first LiDAR.
    pub fn new(time: Time, points: Vec<Point>, skew: Skew) -> Self {
        Self {
            time,
            points,
            skew,
            ..Self::default()
        }
    }
}

/// Points that were left out of the map, by cause.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DroppedPoints {
    /// NaN or infinite.
    pub not_finite: u64,
    /// At the origin, or nearer or farther than the sensor measures.
    pub out_of_range: u64,
    /// On the vehicle itself.
    pub on_vehicle: u64,
    /// Snow, rain, dust and other returns that nothing bears out.
    pub stray: u64,
}

impl DroppedPoints {
    /// Whatever the cause.
    pub fn total(&self) -> u64 {
        self.not_finite + self.out_of_range + self.on_vehicle + self.stray
    }
}

impl AddAssign for DroppedPoints {
    fn add_assign(&mut self, more: Self) {
        self.not_finite += more.not_finite;
        self.out_of_range += more.out_of_range;
        self.on_vehicle += more.on_vehicle;
        self.stray += more.stray;
    }
}
