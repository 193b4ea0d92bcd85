//! Marks the cells that lie in a column's shadow as holes, or as water. Ground that is seen in a
//! cell takes the mark away again.

mod cpu;

use bytemuck::{Pod, Zeroable};

use super::layout::Placement;
use crate::compute::{Buffer, Queue, kernel, launch};
use crate::range::RangeView;
use crate::range::layout::SHADOW_REACH_M;
use crate::range::sweep::Sweep;

kernel!(
    "hollows",
    "angle",
    "range/layout",
    "range/sweep",
    "map/layout"
);

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    placement: Placement,
    sweep: Sweep,
    /// A shadow first lifts the odds of a hole to this.
    least_odds: f32,
    /// In seconds since the map began; the other two are padding.
    now: [f32; 3],
}

pub(super) fn hollows(
    queue: &mut Queue,
    placement: Placement,
    view: &RangeView,
    [least_odds, now]: [f32; 2],
    tally: &Buffer<u32>,
    state: &mut Buffer<f32>,
) {
    let (placement, shadows) = (placement.within(1.5 * SHADOW_REACH_M), &view.shadows);
    let params = Params {
        placement,
        sweep: view.sweep,
        least_odds,
        now: [now; 3],
    };
    launch!(queue, cpu::hollows, params, placement.groups(), [shadows, tally] => [state]);
}
