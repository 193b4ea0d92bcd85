//! Tallies the beams that were not as expected against the cells that they contradict.

mod cpu;

use bytemuck::{Pod, Zeroable};

use super::layout::Placement;
use crate::compute::{Buffer, Queue, covering, kernel, launch};

kernel!("doubt", "map/layout");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    placement: Placement,
    /// Of the grid of beams; the second is padding.
    size: [[u32; 2]; 2],
}

pub(super) fn doubt(
    queue: &mut Queue,
    placement: Placement,
    beams: &Buffer<f32>,
    tally: &mut Buffer<u32>,
) {
    let params = Params {
        placement,
        size: [beams.extent(); 2],
    };
    launch!(queue, cpu::doubt, params, covering(params.size[0]), [beams] => [tally]);
}
