//! Each pixel's classes: brightness edge, colour edge, range edge, smooth surface, moving.

mod cpu;

use bytemuck::{Pod, Zeroable};

use crate::compute::{Buffer, Queue, covering, kernel, launch};
use crate::picture::Picture;

kernel!("classify", "colour", "neighbourhood", "camera/layout");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    size: [u32; 2],
    has_colour: u32,
}

pub(super) fn classify(
    queue: &mut Queue,
    picture: &Picture,
    [attributes, depth, residual]: [&Buffer<f32>; 3],
    classes: &mut Buffer<u32>,
) {
    let colour = &picture.colour;
    let params = Params {
        size: colour.extent(),
        has_colour: picture.has_colour.into(),
    };
    launch!(
        queue,
        cpu::classify,
        params,
        covering(params.size),
        [colour, attributes, depth, residual] => [classes]
    );
}
