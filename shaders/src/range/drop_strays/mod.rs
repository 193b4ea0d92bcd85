//! Takes the points that `strays` has found out of the cloud, and counts them.

mod cpu;

use bytemuck::{Pod, Zeroable};

use super::RangeView;
use super::layout::CLOUD_WIDTH;
use super::strays::StrayRules;
use crate::compute::{Buffer, Queue, kernel, launch};

kernel!("drop_strays", "range/layout");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    /// Of the range image.
    size: [u32; 2],
    /// Of the cloud.
    rows: u32,
    /// An intensity under this is dim, within so many metres; the other three are padding.
    dim: f32,
    dim_reach: [f32; 4],
}

pub(super) fn drop_strays(
    queue: &mut Queue,
    rules: &StrayRules,
    limits: &Buffer<f32>,
    view: &mut RangeView,
    dropped: &mut Buffer<u32>,
) {
    let params = Params {
        size: limits.extent(),
        rows: view.rows,
        dim: rules.dim,
        dim_reach: [rules.dim_reach; 4],
    };
    let (cloud, groups) = (&mut view.cloud, [CLOUD_WIDTH as u32 / 256, view.rows]);
    launch!(queue, cpu::drop_strays, params, groups, [limits] => [cloud, dropped]);
}
