//! Carries the nodes' flow down to the next finer level.

mod cpu;

use super::nodes::{Grids, Ways, one_way};
use crate::compute::{Buffer, Queue, kernel, launch};

kernel!("flow_enlarge", "flow/nodes");

pub(super) fn flow_enlarge(queue: &mut Queue, nodes: &Buffer<f32>, finer: &mut Buffer<f32>) {
    let sizes = [one_way(nodes), one_way(finer)];
    let groups = Grids::new(sizes[1], Ways::Both).groups();
    launch!(queue, cpu::flow_enlarge, sizes, groups, [nodes] => [finer]);
}
