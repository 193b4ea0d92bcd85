//! An image's brightness at every scale, and its colour.

use egosphere_core::{FetchError, Image, Size};

use super::halve::halve;
use crate::compute::{Buffer, Queue};

/// The pyramid stops before its shorter side falls under this many pixels.
const LEAST_SIDE: usize = 20;

/// One rectified image, or one window of it.
pub struct Picture {
    /// Brightness from 0 to 255 at full size, half size and so on; two levels at least.
    pub(crate) levels: Vec<Buffer<f32>>,
    /// 0xRRGGBB; meaningful only if `has_colour`.
    pub(crate) colour: Buffer<u32>,
    pub(crate) has_colour: bool,
}

impl Picture {
    /// A black picture.
    pub fn new(queue: &Queue, size: Size) -> Self {
        Self {
            levels: Self::level_sizes(size)
                .map(|size| queue.buffer(size, 1))
                .collect(),
            colour: queue.buffer(size, 1),
            has_colour: false,
        }
    }

    pub(crate) fn level_sizes(size: Size) -> impl Iterator<Item = Size> {
        let sizes = (0..).map(move |level| (level, size.in_blocks_of(1 << level)));
        sizes
            .take_while(|(level, size)| *level < 2 || size.width.min(size.height) >= LEAST_SIDE)
            .map(|(_, size)| size)
    }

    /// Computes every level from the first.
    pub fn build_pyramid(&mut self, queue: &mut Queue) {
        for level in 1..self.levels.len() {
            let (finer, coarser) = self.levels.split_at_mut(level);
            halve(queue, &finer[level - 1], &mut coarser[0]);
        }
    }

    /// Copies out the brightness at a level of the pyramid, or at the last if there is no such.
    pub fn intensity(&self, level: usize) -> Result<Image, FetchError> {
        self.levels[level.min(self.levels.len() - 1)].image(0, 1)
    }

    /// Copies out red, green and blue; they are equal for a grey camera.
    pub fn colour(&self) -> Result<Image, FetchError> {
        if !self.has_colour {
            return self.levels[0].decode(3, |row, x, _| row[x]);
        }
        self.colour.decode(3, |row, x, channel| {
            row[x].to_be_bytes()[channel + 1].into()
        })
    }
}
