//! Finds motions that are too large for registration to start from, by correlation in plan view
//! (Olson, "Real-time correlative scan matching", 2009).

use nalgebra::{Rotation2, Vector2, Vector3};
use rayon::prelude::*;

/// A cell's side, in voxels.
const CELL: f32 = 1.0 / 3.0;
/// Points further than this from the body are not used, in voxels.
const REACH: f32 = 48.0;
/// A cell keeps sixteen layers, each a voxel thick, from this many voxels under the body.
const LAYERS_BELOW: f32 = 5.0;
const LAYERS: f32 = 16.0;
/// A layer's two bits: a known point is in the cell, or in one beside it.
const ON: u32 = 3;
const BESIDE: u32 = 1;
/// Of the scan, no more points than this are tried; with fewer than the second nothing is found.
const MOST_POINTS: usize = 400;
const LEAST_POINTS: usize = 12;
/// No search goes further, in voxels.
pub(super) const WIDEST_SHIFT: f64 = 10.0;
/// A peak counts if it has this share of the best one's score, and so many do at most.
const RIVAL_SHARE: f32 = 0.8;
const MOST_PEAKS: usize = 3;
/// Peaks are apart by this many cells, or steps of turn.
const APART: i32 = 3;

/// How far to look each way.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Window {
    /// Along x and y, in metres.
    pub(super) shift: Vector2<f64>,
    /// In radians.
    pub(super) turn: f64,
}

/// A shift in metres, after a turn about the body in radians.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Peak {
    pub(super) shift: Vector2<f64>,
    pub(super) turn: f64,
}

/// Which layers of each cell hold known points.
struct PlanView {
    voxel: f32,
    side: usize,
    cells: Vec<u32>,
}

impl PlanView {
    fn new(known: impl Iterator<Item = Vector3<f32>>, voxel: f32, spare_cells: usize) -> Self {
        let side = 2 * ((REACH / CELL) as usize + spare_cells + 2);
        let mut view = Self {
            voxel,
            side,
            cells: vec![0; side * side],
        };
        for point in known {
            let Some([x, y]) = view.cell(point.xy(), 1) else {
                continue;
            };
            // In the two nearest layers, so that an error of height or tilt does no harm.
            let layers = [-0.5, 0.5].map(|voxels| view.bit(point.z + voxels * voxel));
            let layers = (1 << layers[0]) | (1 << layers[1]);
            for row in y - 1..=y + 1 {
                let beside = &mut view.cells[row * side + x - 1..][..3];
                beside.iter_mut().for_each(|cell| *cell |= BESIDE * layers);
            }
            view.cells[y * side + x] |= ON * layers;
        }
        view
    }

    /// A place's column and row, if those are at least `margin` from the edge.
    fn cell(&self, place: Vector2<f32>, margin: usize) -> Option<[usize; 2]> {
        let middle = (self.side / 2) as f32;
        let cell = [0, 1].map(|axis| (place[axis] / (CELL * self.voxel) + middle) as usize);
        let inner = margin.max(1)..self.side - margin;
        cell.iter().all(|at| inner.contains(at)).then_some(cell)
    }

    fn bit(&self, z: f32) -> u32 {
        2 * (z / self.voxel + LAYERS_BELOW).clamp(0.0, LAYERS - 1.0) as u32
    }

    /// The score of each shift of up to `half` cells each way, row by row.
    fn correlate(&self, points: &[Vector3<f32>], turn: f32, half: [usize; 2]) -> Vec<u32> {
        let [width, height] = half.map(|cells| 2 * cells + 1);
        let mut scores = vec![0; width * height];
        let rotation = Rotation2::new(turn);
        for point in points {
            let Some([x, y]) = self.cell(rotation * point.xy(), half[0].max(half[1])) else {
                continue;
            };
            let bit = self.bit(point.z);
            for (row, scores) in scores.chunks_exact_mut(width).enumerate() {
                let cells = &self.cells[(y + row - half[1]) * self.side + x - half[0]..][..width];
                for (score, cell) in scores.iter_mut().zip(cells) {
                    *score += (cell >> bit) & ON;
                }
            }
        }
        scores
    }
}

/// The motions that best lay `points` on the `known` ones, the best first. Both are of things that
/// stand up, from where the body is expected and in the map's axes.
pub(super) fn search(
    known: impl Iterator<Item = Vector3<f32>>,
    mut points: Vec<Vector3<f32>>,
    window: Window,
    voxel: f64,
) -> Vec<Peak> {
    points.retain(|point| point.xy().norm() < REACH * voxel as f32);
    if points.len() < LEAST_POINTS {
        return Vec::new();
    }
    let stride = points.len().div_ceil(MOST_POINTS);
    let points: Vec<_> = points.into_iter().step_by(stride).collect();
    let cell = f64::from(CELL) * voxel;
    let mean_range =
        points.iter().map(|point| point.xy().norm()).sum::<f32>() / points.len() as f32;
    let turn_step = cell / f64::from(mean_range).max(voxel);
    let turns = (window.turn / turn_step).ceil() as i32;
    let half =
        [0, 1].map(|axis| (window.shift[axis].min(WIDEST_SHIFT * voxel) / cell).ceil() as usize);
    let view = PlanView::new(known, voxel as f32, half[0].max(half[1]));
    let scores: Vec<Vec<u32>> = (-turns..turns + 1)
        .into_par_iter()
        .with_min_len(8)
        .map(|turn| view.correlate(&points, (f64::from(turn) * turn_step) as f32, half))
        .collect();
    let peak = |[x, y, turn]: [i32; 3]| Peak {
        shift: Vector2::new(x, y).cast() * cell,
        turn: f64::from(turn) * turn_step,
    };
    peaks(&scores, half).into_iter().map(peak).collect()
}

/// In cells and steps of turn. Of equal scores, the least motion comes first.
fn peaks(scores: &[Vec<u32>], half: [usize; 2]) -> Vec<[i32; 3]> {
    let width = 2 * half[0] + 1;
    let best = scores.iter().flatten().copied().max().unwrap_or_default();
    let least = ((best as f32 * RIVAL_SHARE) as u32).max(1);
    let mut rivals: Vec<(u32, [i32; 3])> = Vec::new();
    for (turn, scores_of_turn) in scores.iter().enumerate() {
        for (index, &score) in scores_of_turn.iter().enumerate() {
            if score >= least {
                let x = (index % width) as i32 - half[0] as i32;
                let y = (index / width) as i32 - half[1] as i32;
                rivals.push((score, [x, y, turn as i32 - scores.len() as i32 / 2]));
            }
        }
    }
    rivals
        .sort_by_key(|(score, at)| (best - score, at.iter().map(|step| step * step).sum::<i32>()));
    let mut found: Vec<[i32; 3]> = Vec::new();
    for (_, at) in rivals {
        let is_apart = |other: &[i32; 3]| (0..3).any(|axis| (at[axis] - other[axis]).abs() > APART);
        if found.len() < MOST_PEAKS && found.iter().all(is_apart) {
            found.push(at);
        }
    }
    found
}
