//! Replaces each node's flow by an affine fit to the neighbours that move like it. That lowers the
//! noise and leaves the edges of things sharp.

mod cpu;

use super::nodes::{Grids, Ways, one_way};
use crate::compute::{Buffer, Queue, kernel, launch};

kernel!(
    "flow_smooth",
    "neighbourhood",
    "flow/nodes",
    "flow/plane_fit"
);

pub(super) fn flow_smooth(
    queue: &mut Queue,
    ways: Ways,
    nodes: &Buffer<f32>,
    smoothed: &mut Buffer<f32>,
) {
    let grids = Grids::new(one_way(nodes), ways);
    launch!(queue, cpu::flow_smooth, grids, grids.groups(), [nodes] => [smoothed]);
}
