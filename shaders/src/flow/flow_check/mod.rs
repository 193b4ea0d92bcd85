//! Lowers the weight of each match that the reverse match or the neighbours do not bear out.

mod cpu;

use super::nodes::{covering_both, one_way};
use crate::compute::{Buffer, Queue, kernel, launch};

kernel!("flow_check", "neighbourhood", "flow/nodes");

pub(super) fn flow_check(queue: &mut Queue, nodes: &Buffer<f32>, checked: &mut Buffer<f32>) {
    let size = one_way(nodes);
    launch!(queue, cpu::flow_check, size, covering_both(size), [nodes] => [checked]);
}
