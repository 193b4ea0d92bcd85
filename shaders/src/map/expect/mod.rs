//! Renders the ranges that the map expects along a scan's beams, and compares them with the scan's.

mod cpu;

use bytemuck::{Pod, Zeroable};

use super::layout::Placement;
use crate::compute::{Buffer, Queue, covering, kernel, launch};

kernel!("expect", "range/layout", "map/layout");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Params {
    pub(super) placement: Placement,
    /// Of the range image, and of the grid of its beams that are rendered.
    pub(super) image: [u32; 2],
    pub(super) size: [u32; 2],
    /// Things between these heights over the ground are in the vehicle's way.
    pub(super) in_the_way: [f32; 2],
    /// How far a beam is followed, and how far past its return, in metres.
    pub(super) reach: f32,
    pub(super) beyond: f32,
}

pub(super) fn expect(
    queue: &mut Queue,
    params: Params,
    image: &Buffer<f32>,
    relief: &Buffer<f32>,
    beams: &mut Buffer<f32>,
) {
    launch!(queue, cpu::expect, params, covering(params.size), [image, relief] => [beams]);
}
