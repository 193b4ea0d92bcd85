//! What a prior map holds, for people.

use egosphere_core::Size;

/// What a prior map holds.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum PriorSummary {
    /// Heights on a grid.
    Elevation {
        /// The file's own.
        size: Size,
        /// The name of its coordinate system.
        crs: String,
        /// The least and the greatest height, in metres.
        limits: Option<[f64; 2]>,
    },
    /// A ROS map.
    Occupancy {
        /// In pixels.
        size: Size,
        /// Occupied pixels.
        occupied: usize,
        /// Free pixels.
        free: usize,
    },
    /// GeoJSON.
    Features {
        /// All of them.
        count: usize,
        /// How many were taken for each kind.
        kinds: Vec<(&'static str, usize)>,
    },
}
