//! Groups the standing pixels of each block by range: the nearest and all that are little further
//! make a patch, then the nearest of the rest, and so on.

mod cpu;

use bytemuck::{Pod, Zeroable};

use super::layout::BLOCK;
use crate::compute::{Queue, covering, kernel, launch};
use crate::range::RangeView;

kernel!("patch_labels", "range/layout", "patches/layout");

/// A patch is this deep: in metres, and as a share of its range.
const DEPTH: [f32; 2] = [0.25, 0.012];

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    size: [u32; 2],
    unused: [u32; 2],
    /// A patch's depth, as a polynomial in its range.
    depth: [f32; 4],
}

pub(super) fn patch_labels(queue: &mut Queue, view: &mut RangeView) {
    let params = Params {
        size: view.image.extent(),
        unused: [0; 2],
        depth: [DEPTH[0], DEPTH[1], 2.0 * view.sensor.noise[1] as f32, 0.0],
    };
    let groups = covering(params.size.map(|side| side.div_ceil(BLOCK as u32)));
    let RangeView {
        image,
        keys,
        heights,
        members,
        ..
    } = view;
    launch!(queue, cpu::patch_labels, params, groups, [image, keys, heights] => [members]);
}
