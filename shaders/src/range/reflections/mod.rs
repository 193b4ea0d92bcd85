//! Drops returns that seem to come from under the ground, where water or a polished floor has
//! mirrored the beam.
//!
//! The wall of a ditch lies under the ground too. But a reflection is the mirror image of a return
//! over the ground, or its beam would have had to pass under ground that the scan has seen, or it
//! is alone, as if the ditch were one beam wide.

mod cpu;

use bytemuck::{Pod, Zeroable};

use super::RangeView;
use super::layout::CLOUD_WIDTH;
use super::sweep::Sweep;
use crate::compute::{Buffer, Queue, kernel, launch};

kernel!("reflections", "angle", "range/layout", "range/sweep");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    sweep: Sweep,
    /// Of the cloud.
    rows: u32,
    /// A return or a beam is under the ground from this many metres down.
    sunken: f32,
    /// A thing and its image are as far off, within this many metres plus this share of that.
    mirrored: f32,
    mirrored_share: f32,
    /// The beam is looked at so many metres before its end.
    back: [f32; 4],
    /// A return is alone if the beams to both sides ended this many metres sooner; the other three
    /// are padding.
    alone: [f32; 4],
}

/// A reflection's range becomes zero, in the cloud and in the range image.
pub(super) fn reflections(queue: &mut Queue, ground: &Buffer<f32>, view: &mut RangeView) {
    let params = Params {
        sweep: view.sweep,
        rows: view.rows,
        sunken: 0.35,
        mirrored: 0.2,
        mirrored_share: 0.005,
        back: [1.0, 1.7, 2.8, 4.5],
        alone: [1.5; 4],
    };
    let (keys, cloud, image) = (&view.keys, &mut view.cloud, &mut view.image);
    let groups = [CLOUD_WIDTH as u32 / 256, params.rows];
    launch!(queue, cpu::reflections, params, groups, [ground, keys] => [cloud, image]);
}
