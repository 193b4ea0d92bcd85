//! Replaces each node's flow by an affine fit to the neighbours that move like it. That lowers the
//! noise and leaves the edges of things sharp.

mod cpu;

use super::nodes::{covering_both, one_way};
use crate::compute::{Buffer, Queue, kernel, launch};

kernel!(
    "flow_smooth",
    "neighbourhood",
    "flow/nodes",
    "flow/plane_fit"
);

pub(super) fn flow_smooth(queue: &mut Queue, nodes: &Buffer<f32>, smoothed: &mut Buffer<f32>) {
    let size = one_way(nodes);
    launch!(queue, cpu::flow_smooth, size, covering_both(size), [nodes] => [smoothed]);
}
