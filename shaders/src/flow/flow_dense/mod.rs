//! Spreads the first direction's nodes over every pixel at full size.

mod cpu;

use bytemuck::{Pod, Zeroable};

use super::nodes::one_way;
use crate::compute::{Buffer, Queue, covering, kernel, launch};

kernel!("flow_dense", "flow/nodes");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    size: [u32; 2],
    nodes: [u32; 2],
    /// Full-size pixels to a pixel of the nodes' level: 1 or 2.
    scale: u32,
}

pub(super) fn flow_dense(
    queue: &mut Queue,
    level: usize,
    nodes: &Buffer<f32>,
    flow: &mut Buffer<f32>,
) {
    let params = Params {
        size: flow.extent(),
        nodes: one_way(nodes),
        scale: 1 << level,
    };
    launch!(queue, cpu::flow_dense, params, covering(params.size), [nodes] => [flow]);
}
