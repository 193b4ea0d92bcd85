//! The map as ROS has one.

use egosphere_core::BodyState;
use egosphere_drivers::OccupancyGrid;
use egosphere_worldmodel::{DRIVING_LEVEL, Layer, Snapshot};

/// The driving level as ROS shows a map, in `odom`.
pub fn occupancy(snapshot: &Snapshot, body: &BodyState) -> OccupancyGrid {
    let level = &snapshot.levels()[DRIVING_LEVEL];
    let ([x, y], side, cell_size) = (level.corner(), level.cells(), level.cell_size());
    let percent = |index: usize| {
        let middle = [(x, index % side), (y, index / side)]
            .map(|(corner, cells)| corner + (cells as f64 + 0.5) * cell_size);
        let obstacle = level.cell_at(middle).get(Layer::Obstacle, 0.0);
        obstacle.map_or(-1, |probability| (100.0 * probability).round() as i8)
    };
    let corner = [x, y, body.odom_from_body.translation.z];
    let cells = (0..side * side).map(percent).collect();
    OccupancyGrid::new(body.time, cell_size, corner, cells)
}
