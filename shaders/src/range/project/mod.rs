//! Finds the nearest point in each pixel of the range image, and the farthest if asked.

mod cpu;

use bytemuck::{Pod, Zeroable};

use super::RangeView;
use super::layout::{CLOUD_WIDTH, RANGE_STEPS};
use crate::compute::{Buffer, Queue, kernel, launch};

kernel!("project", "range/layout");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    rows: u32,
    steps_per_root: f32,
    /// Where the farthest points' keys start; zero if they are not wanted.
    farthest: u32,
    padding: u32,
}

/// What the root of a range in metres is multiplied by, to give its step in a key.
pub(super) fn steps_per_root(reach: f32) -> f32 {
    RANGE_STEPS as f32 / reach.sqrt()
}

/// Each pixel of the view's keys gets the greatest key of its points, or zero. With `both`, those
/// keys go there instead, and are followed by an image of the farthest points' keys.
pub(super) fn project(queue: &mut Queue, view: &mut RangeView, both: Option<&mut Buffer<u32>>) {
    let params = Params {
        rows: view.rows,
        steps_per_root: steps_per_root(view.sweep.reach),
        farthest: both.as_ref().map_or(0, |_| view.keys.length() as u32),
        padding: 0,
    };
    let (cloud, keys) = (&view.cloud, both.unwrap_or(&mut view.keys));
    queue.clear(keys);
    launch!(queue, cpu::project, params, [CLOUD_WIDTH as u32 / 256, params.rows], [cloud] => [keys]);
}
