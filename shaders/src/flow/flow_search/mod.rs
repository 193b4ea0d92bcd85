//! Correlates each node's patch with the other image, and finds the peak to a fraction of a pixel.

mod correlator;
mod cpu;

use bytemuck::{Pod, Zeroable};

use super::nodes::Grids;
use crate::compute::{Buffer, Queue, kernel, launch};

kernel!("flow_search", "flow/nodes");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Params {
    /// The sizes of one image, one grid of words and one of seeds.
    pub(super) image: [u32; 2],
    pub(super) words: [u32; 2],
    pub(super) seeds: [u32; 2],
    /// Every offset this near the flow so far is tried, across and down; the furthest to the right
    /// is left out, so that a row of them divides by four. The first is even.
    pub(super) radius: [i32; 2],
    /// Of the pyramid; the second is padding.
    pub(super) level: [u32; 2],
    pub(super) nodes: Grids,
}

/// `words` describes the two images, and `warped` the two predictions of them.
pub(super) fn flow_search(
    queue: &mut Queue,
    params: Params,
    [words, warped]: [&Buffer<u32>; 2],
    nodes: &Buffer<f32>,
    seeds: &Buffer<f32>,
    found: &mut Buffer<f32>,
) {
    // Its workgroups are half as wide and high as most, so that their tile fits in their memory.
    let groups = params.nodes.groups().map(|groups| 2 * groups);
    launch!(
        queue,
        cpu::flow_search,
        params,
        groups,
        [words, warped, nodes, seeds] => [found]
    );
}
