//! Undistorts and rectifies: reads each pixel from where a table says that it lies.

mod cpu;

use bytemuck::{Pod, Zeroable};

use super::Picture;
use crate::compute::{Buffer, Queue, covering, kernel, launch};

kernel!("remap", "colour");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    size: [u32; 2],
    raw_size: [u32; 2],
    nearest: u32,
    has_colour: u32,
}

/// `sources` holds an x and a y within the raw planes for each pixel of the picture.
pub(super) fn remap(
    queue: &mut Queue,
    nearest: bool,
    sources: &Buffer<f32>,
    raw_luma: &Buffer<f32>,
    raw_colour: &Buffer<u32>,
    picture: &mut Picture,
) {
    let params = Params {
        size: sources.extent(),
        raw_size: raw_luma.extent(),
        nearest: nearest.into(),
        has_colour: picture.has_colour.into(),
    };
    let (luma, colour) = (&mut picture.levels[0], &mut picture.colour);
    launch!(
        queue,
        cpu::remap,
        params,
        covering(params.size),
        [sources, raw_luma, raw_colour] => [luma, colour]
    );
}
