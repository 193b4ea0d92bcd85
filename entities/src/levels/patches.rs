//! Level 2. The kernels have grouped and summed its pixels, and held them against an earlier view.

use nalgebra::Vector2;

use super::{Level, Partition, Unions};
use crate::EntityLevel;
use crate::sums::Sums;

/// The middle of a circle, from the sensor, and its radius.
pub(crate) type Window = (Vector2<f32>, f32);

pub(crate) struct Patches(pub(crate) Vec<Window>);

impl Level for Patches {
    const LEVEL: EntityLevel = EntityLevel::Patch;

    fn window(&self, part: &Sums) -> bool {
        self.0
            .iter()
            .any(|(middle, radius)| (part.least.xy() - middle).norm_squared() < radius * radius)
    }

    fn group(&mut self, parts: &[Sums], chosen: &[bool]) -> Partition {
        Unions::new(parts.len()).partition(chosen)
    }
}
