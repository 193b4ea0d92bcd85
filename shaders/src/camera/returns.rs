//! The LiDARs' returns as one camera sees them.

use egosphere_core::{CameraModel, Pose};
use nalgebra::Translation3;

use super::layout::RETURN_CELL;
use super::project_returns::{self, project_returns};
use crate::compute::{Buffer, Queue};
use crate::range::RangeView;

/// The nearest LiDAR return in each small cell of a camera's pixels.
pub struct ProjectedReturns {
    model: CameraModel,
    pub(super) cells: Buffer<u32>,
}

impl ProjectedReturns {
    /// For a rectified camera. It holds no returns yet.
    pub fn new(queue: &Queue, model: &CameraModel) -> Self {
        Self {
            model: *model,
            cells: queue.buffer(model.size.in_blocks_of(RETURN_CELL), 1),
        }
    }

    /// Replaces the returns by those of these scans.
    pub fn project<'a>(
        &mut self,
        queue: &mut Queue,
        odom_from_camera: &Pose,
        scans: impl Iterator<Item = &'a RangeView>,
    ) {
        queue.clear(&mut self.cells);
        for scan in scans {
            let odom_from_cloud = Translation3::from(scan.origin);
            let params = project_returns::Params {
                optics: (&self.model).into(),
                camera_from_cloud: (odom_from_camera.inverse() * odom_from_cloud).into(),
                rows: scan.rows,
                columns: self.cells.extent()[0],
            };
            project_returns(queue, params, &scan.cloud, &mut self.cells);
        }
    }
}
