//! The planes of the patches' buffers. `layout.wgsl` says the same to the shaders.

use crate::lanes::*;

/// The range image is cut into blocks of this many pixels a side, with up to [`SLOTS`] patches
/// each.
pub(crate) const BLOCK: usize = 4;
pub(crate) const SLOTS: usize = 3;

// For each pixel.
/// Its patch's slot, or one of the two below.
pub(crate) const SLOT: usize = 0;
/// The z of the ground under it.
pub(crate) const UNDER: usize = 1;
pub(crate) const MEMBER_PLANES: usize = 2;
pub(crate) const ON_GROUND: f32 = 3.0;
pub(crate) const NO_PATCH: f32 = 4.0;

// For each patch, with a row for each slot of each row of blocks. All are zero where there is none.
pub(super) const PIXELS: usize = 0;
/// The mean x, y and z.
pub(super) const MIDDLE: usize = 1;
/// The covariance of x and y: xx, xy and yy.
pub(super) const SPREAD: usize = 4;
/// The least range and the greatest, then the same of z.
pub(super) const SPANS: usize = 7;
pub(super) const BASE: usize = 11;
/// The mean of the pixels' normals.
pub(super) const FACING: usize = 12;
/// The shares of pixels that are scattered, and that a camera's flow shows to move.
pub(super) const SHARES: usize = 15;
/// Red, green and blue.
pub(super) const TINT: usize = 17;
pub(super) const PATCH_PLANES: usize = 20;

// A packed patch has the same values, and then these.
pub(super) const VACANCY: usize = PATCH_PLANES;
/// Its block's column and row.
pub(super) const BLOCK_AT: usize = VACANCY + 1;
pub(super) const RECORD: usize = BLOCK_AT + 2;

// What is kept of a view, for each pixel.
/// The least range round about; zero if there is no return.
pub(super) const LEAST: usize = 0;
pub(super) const OWN: usize = 1;
/// Its column's delay.
pub(super) const WHEN: usize = 2;
pub(super) const KEPT_PLANES: usize = 3;

/// Combines each run of [`BLOCK`] lanes, and gives the result in all lanes of the run.
#[inline(always)]
pub(super) fn over_blocks<S: Simd>(
    values: Floats<S>,
    combine: impl Fn(Floats<S>, Floats<S>) -> Floats<S>,
) -> Floats<S> {
    let pairs = combine(values.unzip_low(values), values.unzip_high(values));
    let runs = combine(pairs.unzip_low(pairs), pairs.unzip_high(pairs));
    let doubled = runs.zip_low(runs);
    doubled.zip_low(doubled)
}
