//! Turns what is believed of each cell into the planes of a finished tile.

mod cpu;

use bytemuck::{Pod, Zeroable};

use super::layout::Placement;
use crate::compute::{Buffer, Queue, kernel, launch};

kernel!("layers", "angle", "neighbourhood", "map/layout");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    placement: Placement,
    /// Of the square of cells that a plane is fitted to; the other three are padding.
    radius: [i32; 4],
}

/// Over smaller cells than this, three in a row span too little for the noise in their heights.
const FINE_CELL_M: f32 = 0.15;

pub(super) fn layers(
    queue: &mut Queue,
    placement: Placement,
    state: &Buffer<f32>,
    tiles: &mut Buffer<f32>,
) {
    let radius = if placement.cell_size < FINE_CELL_M {
        2
    } else {
        1
    };
    let params = Params {
        placement,
        radius: [radius; 4],
    };
    launch!(queue, cpu::layers, params, placement.groups(), [state] => [tiles]);
}
