//! OccupancyGrid.

use egosphere_core::{Pose, Time};

use super::Encoder;

/// A square of the map, as ROS's tools show one.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct OccupancyGrid {
    /// Of the newest reading in it.
    pub time: Time,
    /// In metres.
    pub cell_size: f64,
    /// The south-west corner, and the height to show it at.
    pub corner: [f64; 3],
    /// Row by row from the south: the percentage chance of an obstacle, or -1 for unknown.
    pub cells: Vec<i8>,
}

impl OccupancyGrid {
    /// The number of cells is to be a square.
    pub fn new(time: Time, cell_size: f64, corner: [f64; 3], cells: Vec<i8>) -> Self {
        Self {
            time,
            cell_size,
            corner,
            cells,
        }
    }

    pub(crate) fn write(&self, frame: &str) -> Vec<u8> {
        let side = self.cells.len().isqrt();
        let mut message = Encoder::stamped(self.time, frame);
        message
            .time(self.time)
            .numbers(&[self.cell_size as f32])
            .size(side)
            .size(side);
        message
            .pose(&Pose::from(self.corner))
            .size(self.cells.len())
            .numbers(&self.cells)
            .finish()
    }
}
