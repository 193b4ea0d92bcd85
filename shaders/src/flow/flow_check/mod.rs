//! Lowers the weight of each match that the reverse match or the neighbours do not bear out.

mod cpu;

use super::nodes::{Grids, Ways, one_way};
use crate::compute::{Buffer, Queue, kernel, launch};

kernel!("flow_check", "neighbourhood", "flow/nodes");

/// Each grid of `nodes` is set against the other grid of `reverse`.
pub(super) fn flow_check(
    queue: &mut Queue,
    ways: Ways,
    nodes: &Buffer<f32>,
    reverse: &Buffer<f32>,
    checked: &mut Buffer<f32>,
) {
    let grids = Grids::new(one_way(nodes), ways);
    launch!(queue, cpu::flow_check, grids, grids.groups(), [nodes, reverse] => [checked]);
}
