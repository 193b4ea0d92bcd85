//! A rectified camera and its motion, as kernels take them.

use bytemuck::{Pod, Zeroable};
use egosphere_core::{CameraModel, Pose};

use crate::lanes::*;
use crate::vector::{Matrix, Vectors, matrix, padded};

/// A ray is projected as if it pointed at least this far ahead.
pub(super) const LEAST_AHEAD: f32 = 0.05;

/// How the camera moved between two frames.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Step {
    /// From the camera's frame now to its frame then.
    pub previous_from_current: Pose,
    /// The time between them; more than zero.
    pub seconds: f64,
}

#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Optics {
    pub(super) size: [u32; 2],
    pub(super) focal: [f32; 2],
    centre: [f32; 2],
    unused: [f32; 2],
}

impl From<&CameraModel> for Optics {
    fn from(model: &CameraModel) -> Self {
        Self {
            size: [model.size.width as u32, model.size.height as u32],
            focal: model.focal.map(|pixels| pixels as f32),
            centre: model.centre.map(|pixels| pixels as f32),
            unused: [0.0; 2],
        }
    }
}

impl Optics {
    /// With z = 1.
    #[inline(always)]
    pub(super) fn ray_through<S: Simd>(&self, [x, y]: [Floats<S>; 2]) -> Vectors<S> {
        Vectors::new(
            (x - self.centre[0]) * (1.0 / self.focal[0]),
            (y - self.centre[1]) * (1.0 / self.focal[1]),
            splat(x.simd, 1.0),
        )
    }

    #[inline(always)]
    pub(super) fn pixel_of<S: Simd>(&self, ray: Vectors<S>) -> [Floats<S>; 2] {
        let share = 1.0 / ray.z.max(LEAST_AHEAD);
        [
            ray.x * share * self.focal[0] + self.centre[0],
            ray.y * share * self.focal[1] + self.centre[1],
        ]
    }
}

#[inline(always)]
pub(super) fn is_in_view<S: Simd>(size: [u32; 2], [x, y]: [Floats<S>; 2]) -> Mask<S> {
    x.min(y).simd_ge(-0.5) & x.simd_lt(size[0] as f32 - 0.5) & y.simd_lt(size[1] as f32 - 0.5)
}

#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Rigid {
    pub(super) rotation: Matrix,
    pub(super) translation: [f32; 4],
}

impl From<Pose> for Rigid {
    fn from(pose: Pose) -> Self {
        Self {
            rotation: matrix(pose.rotation.to_rotation_matrix().into()),
            translation: padded(&pose.translation.vector),
        }
    }
}

impl Rigid {
    /// The point `ray / nearness`, moved, and scaled by `nearness` again; so it may be at infinity.
    #[inline(always)]
    pub(super) fn moved<S: Simd>(&self, ray: Vectors<S>, nearness: Floats<S>) -> Vectors<S> {
        ray.turned(&self.rotation) + Vectors::splat(nearness.simd, self.translation) * nearness
    }
}
