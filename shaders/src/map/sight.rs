//! What could be seen from anywhere, by a level's finished tiles.

use egosphere_core::{Image, Pose, Size};
use nalgebra::Vector3;

use super::expect::{self, expect};
use super::layout::{Placement, TILE, TILE_CELLS, beam, relief, state};
use super::restore::restore;
use super::visibility::visibility;
use crate::compute::{Buffer, DeviceError, Queue};
use crate::range::Egosphere;
use crate::range::layout::{IMAGE_PLANES, RANGE};
use crate::{UNKNOWN, is_known};

/// A level's relief on a device, with an eye at its placement's sensor. A queue has room for
/// one at a time.
pub struct Sight {
    placement: Placement,
    relief: Buffer<f32>,
}

impl Sight {
    /// `tiles` are the window's, row by row from the south.
    pub fn new<'a>(
        queue: &mut Queue,
        placement: Placement,
        tiles: impl Iterator<Item = Option<&'a [f32]>>,
    ) -> Self {
        let (side, across) = (placement.side() as usize, placement.tiles as usize);
        let mut values = vec![UNKNOWN; side * side * relief::PLANES];
        for (index, tile) in tiles
            .enumerate()
            .filter_map(|(index, tile)| Some((index, tile?)))
        {
            for place in 0..TILE_CELLS {
                let (cell, [x, y]) = (
                    restore(tile, place),
                    [
                        index % across * TILE + place % TILE,
                        index / across * TILE + place / TILE,
                    ],
                );
                for (to, from) in [
                    (relief::GROUND, state::HEIGHT),
                    (relief::BOTTOM, state::BOTTOM),
                    (relief::TOP, state::TOP),
                ] {
                    values[(y * relief::PLANES + to) * side + x] = cell[from];
                }
            }
        }
        let mut relief = queue.scratch("relief", Size::new(side, side), relief::PLANES);
        queue.write(&mut relief, 0, bytemuck::cast_slice(&values));
        Self { placement, relief }
    }

    /// For each cell, row by row from the south: 1 if the point this high over its ground can be
    /// seen, else 0; NaN where the ground is unknown.
    pub fn visibility(&self, queue: &mut Queue, height: f64) -> Result<Vec<f32>, DeviceError> {
        let mut visible = queue.scratch("visible", self.relief.size(), 1);
        visibility(
            queue,
            self.placement,
            height as f32,
            &self.relief,
            &mut visible,
        );
        queue.finish_and_read(&[(&visible, 0..visible.length())], |parts| {
            parts[0].iter().map(or_nan).collect()
        })
    }

    /// The range image that a sensor with this attitude should give.
    pub fn expected_view(
        &self,
        queue: &mut Queue,
        egosphere: &Egosphere,
        odom_from_sensor: &Pose,
    ) -> Result<Image, DeviceError> {
        let (size @ Size { width, height }, [bottom, top]) = (egosphere.size, egosphere.elevations);
        let mut directions = vec![0.0_f32; size.area() * IMAGE_PLANES];
        for (y, row) in directions.chunks_mut(width * IMAGE_PLANES).enumerate() {
            let (up, out) =
                (top - (top - bottom) * y as f64 / (height - 1).max(1) as f64).sin_cos();
            for x in 0..width {
                let (left, ahead) =
                    (egosphere.breadth * (0.5 - (x as f64 + 0.5) / width as f64)).sin_cos();
                let direction = odom_from_sensor * Vector3::new(out * ahead, out * left, up);
                (0..3).for_each(|axis| row[axis * width + x] = direction[axis] as f32);
                row[RANGE * width + x] = 1.0;
            }
        }
        let (mut image, mut beams) = (
            queue.scratch("directions", size, IMAGE_PLANES),
            queue.scratch("beams", size, beam::PLANES),
        );
        queue.write(&mut image, 0, bytemuck::cast_slice(&directions));
        let (extent, reach) = (image.extent(), egosphere.ranges[1] as f32);
        let params = expect::Params {
            placement: self.placement,
            image: extent,
            size: extent,
            in_the_way: [0.0; 2],
            reach,
            beyond: reach,
        };
        expect(queue, params, &image, &self.relief, &mut beams);
        queue.finish_and_read(&[(&beams, 0..beams.length())], |parts| {
            Image::from_fn(size, 1, |x, y, _| {
                or_nan(&parts[0][(y * beam::PLANES + beam::EXPECTED) * width + x])
            })
        })
    }
}

fn or_nan(value: &f32) -> f32 {
    if is_known(*value) { *value } else { f32::NAN }
}
