//! Takes back what was put in the map by things that turned out to move, and clears the ground that
//! the vehicle has driven. It runs before `fuse`, so it keeps the present reading's part out too.

mod cpu;

use bytemuck::{Pod, Zeroable};

use super::layout::Placement;
use super::mask::MoverMask;
use crate::compute::{Buffer, Queue, kernel, launch};

kernel!("retract", "map/layout");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    placement: Placement,
    boxes: u32,
    /// In seconds since the map began.
    now: f32,
    /// 1 if the cells are small enough for the ground in a box to be told from that round it.
    is_fine: u32,
    /// 1 if they are also too large for the wheels' plane to pass for a measurement.
    takes_wheel_plane: u32,
    /// A thing may be this many metres over or under a box, and still have been part of it.
    headroom: f32,
    /// Ground this far from a box's floor, in metres, is false; that grows by this gradient.
    false_ground: f32,
    gradient: f32,
    /// A cell counts as driven if its middle is within this many metres of the vehicle's box.
    beside_track: f32,
}

pub(super) fn retract(
    queue: &mut Queue,
    placement: Placement,
    mask: &MoverMask,
    now: f32,
    tally: &mut Buffer<u32>,
    state: &mut Buffer<f32>,
) {
    const FINE_CELLS_M: std::ops::Range<f32> = 0.15..1.0;
    let Some(reach) = mask.box_reach else {
        return;
    };
    let placement = placement.within(reach + placement.cell_size);
    let params = Params {
        placement,
        boxes: mask.box_count,
        now,
        is_fine: (placement.cell_size < FINE_CELLS_M.end).into(),
        takes_wheel_plane: FINE_CELLS_M.contains(&placement.cell_size).into(),
        headroom: 0.4,
        false_ground: 0.3,
        gradient: 0.08,
        beside_track: 0.7,
    };
    let boxes = &mask.boxes;
    launch!(queue, cpu::retract, params, placement.groups(), [boxes] => [tally, state]);
}
