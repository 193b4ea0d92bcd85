//! The order of the stereo kernels, and their memory.

use egosphere_core::{FetchError, Image, Size};

use super::stereo_census::stereo_census;
use super::stereo_cost::stereo_cost;
use super::stereo_filter::stereo_filter;
use super::stereo_paths::{Axis, stereo_paths};
use super::stereo_refine::stereo_refine;
use super::stereo_residual::stereo_residual;
use super::stereo_winner::stereo_winner;
use super::{DISPARITIES, WORDS};
use crate::compute::{Buffer, Queue};
use crate::picture::Picture;

egosphere_core::vocabulary! {
    /// How many disparities are searched, from zero up. More are searched at a coarser level.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum Disparities as "number of disparities" {
        /// At half size.
        #[default]
        Below128 = "128",
        /// At a quarter.
        Below256 = "256",
        /// At an eighth.
        Below512 = "512",
    }
}

impl Disparities {
    /// The number itself.
    pub fn count(self) -> usize {
        DISPARITIES << self.level()
    }

    fn level(self) -> usize {
        self as usize + 1
    }
}

/// For each pixel of a left image, its disparity and that disparity's variance.
pub struct DisparityField(pub(crate) Buffer<f32>);

impl DisparityField {
    /// To be filled before it is read.
    pub fn new(queue: &Queue, size: Size) -> Self {
        Self(queue.buffer(size, 2))
    }

    /// Copies out the disparity, in pixels.
    pub fn disparity(&self) -> Result<Image, FetchError> {
        self.0.image(0, 1)
    }

    /// Copies out its variance.
    pub fn variance(&self) -> Result<Image, FetchError> {
        self.0.image(1, 1)
    }
}

/// Matches rectified pairs of one size.
pub struct StereoMatcher {
    level: usize,
    words: Buffer<u32>,
    costs: Buffer<u32>,
    sums: Buffer<u32>,
    coarse: [Buffer<f32>; 2],
    firm: Buffer<u32>,
    residuals: Buffer<f32>,
}

impl StereoMatcher {
    /// For pictures of this size. One too small for the level that `disparities` needs gets fewer.
    pub fn new(queue: &Queue, size: Size, disparities: Disparities) -> Self {
        let level = disparities
            .level()
            .min(Picture::level_sizes(size).count() - 1);
        let coarse = size.in_blocks_of(1 << level);
        Self {
            level,
            words: queue.buffer(coarse, 2),
            costs: queue.buffer(coarse, WORDS),
            sums: queue.buffer(coarse, WORDS),
            coarse: [queue.buffer(coarse, 1), queue.buffer(coarse, 1)],
            firm: Buffer::flat(queue.device(), 1),
            residuals: queue.buffer(size, 3),
        }
    }

    /// The disparity of `left`. Both pyramids must have been built.
    pub fn find(
        &mut self,
        queue: &mut Queue,
        left: &Picture,
        right: &Picture,
        field: &mut DisparityField,
    ) {
        let pair_at = |level: usize| [&left.levels[level], &right.levels[level]];
        let ([coarse, spare], factor) = (&mut self.coarse, 1 << self.level);
        stereo_census(queue, pair_at(self.level), &mut self.words);
        stereo_cost(queue, &self.words, &mut self.costs);
        for axis in [Axis::Rows, Axis::Columns] {
            stereo_paths(
                queue,
                axis,
                &left.levels[self.level],
                &self.costs,
                &mut self.sums,
            );
        }
        stereo_winner(queue, &self.sums, coarse, &mut self.firm);
        stereo_filter(queue, coarse, &self.firm, spare);
        stereo_filter(queue, spare, &self.firm, coarse);
        stereo_residual(queue, factor, pair_at(0), coarse, &mut self.residuals);
        stereo_refine(queue, factor, &self.residuals, &mut field.0);
    }
}
