//! Whether two scans can be of one scene: neither may have returns where the other's beams passed.
//!
//! That a scan has little in common with the map proves nothing, since a doorway or a corner brings
//! new things into view. That it contradicts the map does.

use std::f32::consts::{PI, TAU};

use egosphere_core::Pose;
use nalgebra::{Point3, Vector3};

use super::sample::{Return, Sample};

/// The panorama's cells: 2 degrees a side, which holds a return of even a sparse scanner.
const COLUMNS: usize = 180;
const ROWS: usize = 90;
/// Ranges agree within this many voxels, plus this share of the range.
const MARGIN_VOXELS: f32 = 0.5;
const MARGIN_SHARE: f32 = 0.03;
/// Fewer returns in the other scan's view say nothing.
const LEAST_JUDGED: u32 = 40;

/// A scan's nearest return in each direction.
struct Panorama {
    eye: Point3<f32>,
    nearest: Vec<f32>,
}

impl Panorama {
    fn new(sample: &Sample) -> Self {
        let mut nearest = vec![f32::MAX; COLUMNS * ROWS];
        for point in &sample.fine {
            let ray = point.position - sample.eye;
            let [column, row] = direction(&ray, sample.is_planar);
            let range = &mut nearest[row * COLUMNS + column];
            *range = range.min(ray.norm());
        }
        Self {
            eye: sample.eye,
            nearest,
        }
    }

    /// The least range in a direction and those beside it, if there was any return.
    fn nearest_round(&self, [column, row]: [usize; 2]) -> Option<f32> {
        let rows = row.saturating_sub(1)..(row + 2).min(ROWS);
        let columns = [COLUMNS - 1, 0, 1].map(|step| (column + step) % COLUMNS);
        let cells = rows.flat_map(|row| columns.map(|column| self.nearest[row * COLUMNS + column]));
        cells.reduce(f32::min).filter(|&range| range < f32::MAX)
    }
}

fn direction(ray: &Vector3<f32>, is_planar: bool) -> [usize; 2] {
    let column = (ray.y.atan2(ray.x) / TAU + 0.5) * COLUMNS as f32;
    let elevation = if is_planar {
        0.0
    } else {
        ray.z.atan2(ray.xy().norm())
    };
    let row = (elevation / PI + 0.5) * ROWS as f32;
    [column as usize % COLUMNS, (row as usize).min(ROWS - 1)]
}

/// Of the `other` scan's standing returns that are in `own`'s view: how many lie where its beams
/// passed, and how many where they ended.
fn judge(own: &Sample, other: &Sample, own_from_other: &Pose, voxel: f32) -> [u32; 2] {
    let panorama = Panorama::new(own);
    let own_from_other = own_from_other.cast::<f32>();
    let mut counts = [0; 2];
    for Return { position, .. } in other.coarse.iter().filter(|point| point.stands) {
        let ray = own_from_other * position - panorama.eye;
        let [column, row] = direction(&ray, own.is_planar);
        let range = ray.norm();
        let margin = MARGIN_VOXELS * voxel + MARGIN_SHARE * range;
        match panorama.nearest_round([column, row]) {
            Some(nearest) if nearest > range + margin => counts[0] += 1,
            Some(nearest)
                if nearest > range - margin
                    || (panorama.nearest[row * COLUMNS + column] - range).abs() < margin =>
            {
                counts[1] += 1;
            }
            _ => {}
        }
    }
    counts
}

/// The share of the two scans' standing returns that the other contradicts, among those that it
/// can judge. `None` if those are too few.
pub(super) fn contradiction(
    earlier: &Sample,
    later: &Sample,
    earlier_from_later: &Pose,
    voxel: f64,
) -> Option<f32> {
    let (forth, back) = rayon::join(
        || judge(earlier, later, earlier_from_later, voxel as f32),
        || judge(later, earlier, &earlier_from_later.inverse(), voxel as f32),
    );
    let contradicted = forth[0] + back[0];
    let judged = contradicted + forth[1] + back[1];
    (judged >= LEAST_JUDGED).then(|| contradicted as f32 / judged as f32)
}
