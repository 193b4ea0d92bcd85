//! Describes each pixel of two images by which of eight neighbours are brighter. Exposure and gain
//! do not change that.
//!
//! A word holds the bytes of four pixels, one above the other, so an 8 x 8 patch is two runs of
//! eight words. The grid has a border: the patch centred on (x, y) starts at word (x, y).

mod cpu;

use bytemuck::{Pod, Zeroable};
use egosphere_core::Size;

use super::nodes::{Grids, Ways, one_way};
use crate::compute::{Buffer, Queue, kernel, launch};

kernel!("census", "neighbourhood");

/// Pixels from a word's place to its first pixel, across and down.
const BORDER: usize = 4;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    image: [u32; 2],
    words: Grids,
}

/// The size of the grid of words for an image. Patch centres go up to a pixel past its far edges,
/// and the CPU's search reads on from there in long runs, so there are spare rows at the bottom.
pub(super) fn word_grid(image: Size) -> Size {
    const LONGEST_RUN: usize = 72;
    let width = image.width + 2 * BORDER + 1;
    Size::new(
        width,
        image.height + BORDER + 2 + LONGEST_RUN.div_ceil(width),
    )
}

pub(super) fn census(
    queue: &mut Queue,
    ways: Ways,
    first: &Buffer<f32>,
    second: &Buffer<f32>,
    words: &mut Buffer<u32>,
) {
    let params = Params {
        image: first.extent(),
        words: Grids::new(one_way(words), ways),
    };
    launch!(queue, cpu::census, params, params.words.groups(), [first, second] => [words]);
}
