//! The layout of a buffer of nodes. `nodes.wgsl` says the same to the shaders.
//!
//! It holds two grids, one after the other: flow from the first image to the second, then flow
//! back. Node (i, j) stands for the 4 x 4 pixels from (4 i, 4 j) on.

use bytemuck::{Pod, Zeroable};
use egosphere_core::Size;

use crate::compute::{Buffer, Element, Queue};
use crate::lanes::*;

/// Pixels from one node to the next.
pub(crate) const NODE_STEP: usize = 4;
/// Full-size pixels from one seed to the next. Seeds are laid out as nodes are.
pub(crate) const SEED_STEP: usize = 8;

/// In pixels of the nodes' level.
pub(crate) const ACROSS: usize = 0;
pub(crate) const DOWN: usize = 1;
/// From 0 to 1.
pub(crate) const WEIGHT: usize = 2;
pub(crate) const PLANES: usize = 3;

/// A buffer for two grids of this size.
pub(super) fn both_ways<T: Element>(queue: &Queue, size: Size, planes: usize) -> Buffer<T> {
    queue.buffer(Size::new(size.width, 2 * size.height), planes)
}

/// The size of either grid of such a buffer.
pub(crate) fn one_way<T: Element>(buffer: &Buffer<T>) -> [u32; 2] {
    let [width, height] = buffer.extent();
    [width, height / 2]
}

/// Which of a buffer's grids a kernel computes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ways {
    Forward = 1,
    Both = 2,
}

/// The grids that a kernel computes. It comes last in the parameters, where a shader, whose
/// workgroups cover only those grids, reads just the size.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Grids {
    pub(crate) size: [u32; 2],
    pub(super) count: u32,
}

impl Grids {
    pub(crate) fn new(size: [u32; 2], ways: Ways) -> Self {
        Self {
            size,
            count: ways as u32,
        }
    }

    /// The 16 x 16 workgroups that cover one grid and then the other.
    pub(crate) fn groups(&self) -> [u32; 2] {
        [
            self.size[0].div_ceil(16),
            self.count * self.size[1].div_ceil(16),
        ]
    }

    /// Their part of a buffer for two.
    pub(super) fn part<'a, T>(&self, values: &'a mut [T]) -> &'a mut [T] {
        let length = values.len() / 2 * self.count as usize;
        &mut values[..length]
    }
}

/// Sixteen nodes at an offset from others.
#[derive(Clone, Copy)]
pub(super) struct Neighbours<S: Simd> {
    pub(super) flow: [Floats<S>; 2],
    pub(super) weight: Floats<S>,
    /// The values of the others are finite, but mean nothing.
    pub(super) on_grid: Mask<S>,
}

/// The nodes at an offset from those at (x, y). They are read straight across the ends of rows,
/// which at the coarse levels are hardly longer than a vector.
#[inline(always)]
pub(super) fn beside<S: Simd>(
    simd: S,
    nodes: Planes<f32>,
    [x, y]: [usize; 2],
    [across, down]: [isize; 2],
) -> Neighbours<S> {
    let (row, values, width) = (y.wrapping_add_signed(down), nodes.values, nodes.width);
    let (row, columns) = if row < nodes.height {
        (row, width)
    } else {
        (y, 0)
    };
    let at = row * PLANES * width + x;
    Neighbours {
        flow: [
            load_beside(simd, values, at, across),
            load_beside(simd, values, at + DOWN * width, across),
        ],
        weight: load_beside(simd, values, at + WEIGHT * width, across),
        on_grid: whole(ramp(simd, x) + across as f32).simd_lt(columns as u32),
    }
}
