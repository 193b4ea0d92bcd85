//! Gives each node without a match the flow of an affine fit to the matches round about. Being
//! affine, the fit also carries the flow on to where things leave the image.

mod cpu;

use super::nodes::{Grids, Ways, one_way};
use crate::compute::{Buffer, Queue, kernel, launch};

kernel!("flow_fill", "neighbourhood", "flow/nodes", "flow/plane_fit");

/// A node with no match anywhere near keeps its flow in `before`.
pub(super) fn flow_fill(
    queue: &mut Queue,
    ways: Ways,
    nodes: &Buffer<f32>,
    before: &Buffer<f32>,
    filled: &mut Buffer<f32>,
) {
    let grids = Grids::new(one_way(nodes), ways);
    launch!(queue, cpu::flow_fill, grids, grids.groups(), [nodes, before] => [filled]);
}
