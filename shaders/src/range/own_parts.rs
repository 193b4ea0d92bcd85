//! The places round the vehicle where its own parts have been found.

use egosphere_core::Bounds;
use nalgebra::Vector3;

/// A grid of voxels in the body frame, with a bit for each whose returns are of the vehicle.
#[derive(Debug, Clone, PartialEq)]
pub struct OwnParts {
    /// Its least x, y and z.
    pub(super) corner: Vector3<f64>,
    /// In metres.
    pub(super) voxel: f64,
    /// Voxels along each axis.
    pub(super) size: [u32; 3],
    pub(super) bits: Vec<u32>,
}

impl OwnParts {
    /// An empty one that covers `bounds`, with voxels of this side in metres.
    pub fn new(bounds: &Bounds, voxel: f64) -> Self {
        let size =
            [0, 1, 2].map(|axis| ((bounds.max[axis] - bounds.min[axis]) / voxel).ceil() as u32);
        Self {
            corner: bounds.min.into(),
            voxel,
            size,
            bits: vec![0; size.iter().product::<u32>() as usize / 32 + 1],
        }
    }

    /// Marks the voxel with these indices along x, y and z, if it is on the grid.
    pub fn mark(&mut self, voxel: [i32; 3]) {
        let [x, y, z] = voxel.map(i32::cast_unsigned);
        if x < self.size[0] && y < self.size[1] && z < self.size[2] {
            let index = (z * self.size[1] + y) * self.size[0] + x;
            self.bits[index as usize / 32] |= 1 << (index % 32);
        }
    }
}
