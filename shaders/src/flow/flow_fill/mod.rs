//! Gives each node without a match the flow of an affine fit to the matches round about. Being
//! affine, the fit also carries the flow on to where things leave the image.

mod cpu;

use super::nodes::{covering_both, one_way};
use crate::compute::{Buffer, Queue, kernel, launch};

kernel!("flow_fill", "neighbourhood", "flow/nodes", "flow/plane_fit");

/// A node with no match anywhere near keeps its flow in `before`.
pub(super) fn flow_fill(
    queue: &mut Queue,
    nodes: &Buffer<f32>,
    before: &Buffer<f32>,
    filled: &mut Buffer<f32>,
) {
    let size = one_way(nodes);
    launch!(queue, cpu::flow_fill, size, covering_both(size), [nodes, before] => [filled]);
}
