//! Turns what is believed of each cell and its neighbours into the planes of a finished tile.

mod cpu;
mod neighbours;

use bytemuck::{Pod, Zeroable};
use egosphere_core::Vehicle;

use super::layout::Placement;
use crate::UNKNOWN;
use crate::compute::{Buffer, Queue, kernel, launch};

kernel!("layers", "angle", "colour", "neighbourhood", "map/layout");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    placement: Placement,
    /// Of the square of cells that a plane is fitted to: 1 or 2.
    radius: i32,
    /// The steepest slope in radians, and its tangent.
    max_slope: f32,
    max_gradient: f32,
    /// The highest step; unknown on a level whose cells are too large to show one.
    max_step: f32,
    /// Porous things up to this height can be driven through; the other three are padding.
    push_through: [f32; 4],
}

/// Over smaller cells than the first, three in a row span too little for the noise in their
/// heights. Larger ones than the second show hills, and no steps.
const CELL_SIZES_M: [f32; 2] = [0.15, 1.0];

/// `changed` is set to 1 for each slot whose tile now differs.
pub(super) fn layers(
    queue: &mut Queue,
    placement: Placement,
    vehicle: &Vehicle,
    [state, relief, gaps]: [&Buffer<f32>; 3],
    tiles: &mut Buffer<f32>,
    changed: &mut Buffer<f32>,
) {
    let params = Params {
        placement,
        radius: if placement.cell_size < CELL_SIZES_M[0] {
            2
        } else {
            1
        },
        max_slope: vehicle.max_slope as f32,
        max_gradient: vehicle.max_slope.tan() as f32,
        max_step: if placement.cell_size < CELL_SIZES_M[1] {
            vehicle.ground_clearance as f32
        } else {
            UNKNOWN
        },
        push_through: [vehicle.push_through as f32; 4],
    };
    launch!(queue, cpu::layers, params, placement.groups(), [state, relief, gaps] => [tiles, changed]);
}
