//! What a prior map holds, for people.

use egosphere_core::Size;

/// What a prior map holds.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum PriorSummary {
    /// Heights on a grid.
    #[non_exhaustive]
    Elevation {
        /// The file's own.
        size: Size,
        /// The name of its coordinate system.
        crs: String,
        /// The least and the greatest height, in metres.
        limits: Option<[f64; 2]>,
    },
    /// A ROS map.
    #[non_exhaustive]
    Occupancy {
        /// In pixels.
        size: Size,
        /// Occupied pixels.
        occupied: usize,
        /// Free pixels.
        free: usize,
    },
    /// GeoJSON.
    #[non_exhaustive]
    Features {
        /// All of them.
        count: usize,
        /// How many were taken for each kind.
        kinds: Vec<(&'static str, usize)>,
    },
}
