//! Finds the returns that nothing bears out: flakes, drops, dust and spray.
//!
//! Such a return floats, since the beams under it went further. A real thing that floats is hit by
//! the beams round about too, if only along a line as a wire is, or else was hit in the scan before.
//! A speck fills little of a beam and so returns little light: a dim return needs more to bear it
//! out. Each pixel keeps its farthest return too, a second echo or another beam's, so that the scene
//! behind a flake takes the flake's place.

mod cpu;

use bytemuck::{Pod, Zeroable};

use super::RangeView;
use super::sweep::Sweep;
use crate::UNKNOWN;
use crate::compute::{Buffer, Queue, covering, kernel, launch};

kernel!(
    "strays",
    "angle",
    "neighbourhood",
    "range/layout",
    "range/sweep"
);

/// What tells a stray return from a real one.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct StrayRules {
    /// A beam has passed a return if it went this many metres further.
    passed: f32,
    /// A neighbour is on the same surface within this many metres: three deviations of a range.
    /// Then come the shares of the range that each column and each row between the two adds.
    same_surface: f32,
    a_column: f32,
    a_row: f32,
    /// A neighbour is near by within this many metres, plus this share of the range.
    near_by: f32,
    near_by_share: f32,
    /// An intensity under this is dim.
    pub(super) dim: f32,
    /// Specks are too faint to be seen beyond this many metres.
    pub(super) dim_reach: f32,
    /// A dim return needs so many of its 24 neighbours on its surface, as a line through it has; and
    /// this share of those that are near by, as a cloud has not.
    dim_support: f32,
    dim_share: f32,
    /// Beyond this many metres beams lie too far apart for a lone return to be strange.
    lone_reach: f32,
    /// The scan before has the same return within this many metres.
    repeated: f32,
    /// That bears a dim return out if this share of the neighbours near by are on its surface, as on
    /// a mesh. In a cloud it proves nothing.
    repeated_share: f32,
    /// A return with this many neighbours near by is in something too dense to be weather.
    dense: f32,
}

impl StrayRules {
    /// For a view whose usual intensity is this. If the sensor gives none, any return may be dim. Then
    /// more must speak against it: less support, and most of the beams round about going past.
    pub(super) fn new(view: &RangeView, usual_intensity: Option<f32>) -> Self {
        /// Surfaces slant by up to this gradient along a row, and down a column.
        const SLANTS: [f32; 2] = [2.0, 0.5];
        /// Of the usual intensity.
        const DIM_SHARE: f32 = 0.08;
        Self {
            passed: 0.3,
            same_surface: 3.0 * view.sensor.noise[0].max(0.02) as f32,
            a_column: SLANTS[0] / view.sweep.columns_per_radian,
            a_row: SLANTS[1] / view.sweep.rows_per_radian,
            near_by: 0.5,
            near_by_share: 0.01,
            dim: usual_intensity.map_or(UNKNOWN, |usual| DIM_SHARE * usual),
            dim_reach: 16.0,
            dim_support: usual_intensity.map_or(3.0, |_| 4.0),
            dim_share: 0.4,
            lone_reach: 22.0,
            repeated: 0.1,
            repeated_share: 0.6,
            dense: usual_intensity.map_or(7.0, |_| UNKNOWN),
        }
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Params {
    /// Of the scan before.
    pub(super) earlier: Sweep,
    /// From where the sensor was then to where it is.
    pub(super) shift: [f32; 3],
    /// From a key's step to the root of its range.
    pub(super) roots_per_step: f32,
    pub(super) rules: StrayRules,
    /// The way from a row to the one under it: 1, or -1 for a sensor that hangs upside down. The
    /// other is padding.
    pub(super) down: [i32; 2],
}

/// `both` and `earlier` have the nearest and the farthest keys of this scan and of the one before.
/// The view's keys become those of the nearest points that are no strays.
pub(super) fn strays(
    queue: &mut Queue,
    params: Params,
    [both, earlier]: [&Buffer<u32>; 2],
    view: &mut RangeView,
    limits: &mut Buffer<f32>,
) {
    let (cloud, keys) = (&view.cloud, &mut view.keys);
    let groups = covering(params.earlier.size);
    launch!(queue, cpu::strays, params, groups, [both, earlier, cloud] => [keys, limits]);
}
