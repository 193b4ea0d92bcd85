//! Level 2. The kernels have grouped and summed its pixels, and held them against an earlier view.

use nalgebra::Vector2;

use super::{Level, Partition, Unions};
use crate::EntityLevel;
use crate::sums::Sums;

/// The middle of a circle, from the sensor, and its radius.
pub(crate) type Window = (Vector2<f32>, f32);

/// Stereo smears an outline towards what is behind it. So a camera's patch needs this many pixels,
/// and to face the camera by this cosine.
const LEAST_PIXELS: f32 = 6.0;
const LEAST_FACING: f32 = 0.35;

pub(crate) struct Patches {
    pub(crate) windows: Vec<Window>,
    pub(crate) is_camera: bool,
}

impl Level for Patches {
    const LEVEL: EntityLevel = EntityLevel::Patch;

    fn window(&self, part: &Sums) -> bool {
        let is_smear = || {
            part.pixels < LEAST_PIXELS
                || -part.facing.dot(&part.middle().normalize()) < LEAST_FACING * part.pixels
        };
        !(self.is_camera && is_smear())
            && self
                .windows
                .iter()
                .any(|(middle, radius)| (part.least.xy() - middle).norm_squared() < radius * radius)
    }

    fn group(&mut self, parts: &[Sums], chosen: &[bool]) -> Partition {
        Unions::new(parts.len()).partition(chosen)
    }
}
