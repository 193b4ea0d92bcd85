//! Whether a point over each cell's ground can be seen from the placement's sensor: 1 or 0, and
//! unknown where the ground is. What is unknown on the way hides nothing.

mod cpu;

use bytemuck::{Pod, Zeroable};

use super::layout::Placement;
use crate::compute::{Buffer, Queue, kernel, launch};

kernel!("visibility", "map/layout");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    placement: Placement,
    /// Of the points over the ground, in metres; the other three are padding.
    height: [f32; 4],
}

pub(super) fn visibility(
    queue: &mut Queue,
    placement: Placement,
    height: f32,
    relief: &Buffer<f32>,
    visible: &mut Buffer<f32>,
) {
    let params = Params {
        placement,
        height: [height; 4],
    };
    launch!(queue, cpu::visibility, params, placement.whole().groups(), [relief] => [visible]);
}
