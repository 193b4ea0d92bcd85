//! Predicts each image from the other, along the flow so far.

mod cpu;

use super::nodes::{covering_both, one_way};
use crate::compute::{Buffer, Queue, kernel, launch};

kernel!("flow_warp", "flow/nodes");

pub(super) fn flow_warp(
    queue: &mut Queue,
    [first, second]: [&Buffer<f32>; 2],
    nodes: &Buffer<f32>,
    [like_first, like_second]: &mut [Buffer<f32>; 2],
) {
    let sizes = [first.extent(), one_way(nodes)];
    launch!(queue, cpu::flow_warp, sizes, covering_both(sizes[0]), [first, second, nodes] => [like_first, like_second]);
}
