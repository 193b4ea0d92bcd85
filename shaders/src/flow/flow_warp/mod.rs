//! Predicts each image from the other, along the flow so far.

mod cpu;

use bytemuck::{Pod, Zeroable};

use super::nodes::{Grids, Ways, one_way};
use crate::compute::{Buffer, Queue, kernel, launch};

kernel!("flow_warp", "flow/nodes");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    nodes: [u32; 2],
    image: Grids,
}

pub(super) fn flow_warp(
    queue: &mut Queue,
    ways: Ways,
    [first, second]: [&Buffer<f32>; 2],
    nodes: &Buffer<f32>,
    [like_first, like_second]: &mut [Buffer<f32>; 2],
) {
    let params = Params {
        nodes: one_way(nodes),
        image: Grids::new(first.extent(), ways),
    };
    launch!(
        queue,
        cpu::flow_warp,
        params,
        params.image.groups(),
        [first, second, nodes] => [like_first, like_second]
    );
}
