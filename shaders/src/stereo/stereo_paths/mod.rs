//! Aggregates the costs along one axis, in both of its directions.

mod cpu;

use bytemuck::{Pod, Zeroable};

use crate::compute::{Buffer, Queue, kernel, launch};

kernel!("stereo_paths", "stereo/volume");

/// The rows come first and start the sums; the columns add to them.
#[derive(Clone, Copy)]
pub(super) enum Axis {
    Rows,
    Columns,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    size: [u32; 2],
    along_columns: u32,
    /// The penalty for a change of one disparity.
    small_step: u32,
}

/// Lines that one workgroup follows.
const LINES: u32 = 4;

pub(super) fn stereo_paths(
    queue: &mut Queue,
    axis: Axis,
    left: &Buffer<f32>,
    costs: &Buffer<u32>,
    sums: &mut Buffer<u32>,
) {
    // Seen from a vehicle, the ground's disparity changes down the image and hardly across it.
    let (along_columns, small_step) = match axis {
        Axis::Rows => (0, 16),
        Axis::Columns => (1, 4),
    };
    let params = Params {
        size: left.extent(),
        along_columns,
        small_step,
    };
    let lines = params.size[1 - along_columns as usize];
    launch!(queue, cpu::stereo_paths, params, [lines.div_ceil(LINES), 1], [left, costs] => [sums]);
}
