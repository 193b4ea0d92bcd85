//! Finds a motion that is too large for registration to start from, such as the very first.

use nalgebra::{Point2, Point3, Rotation2, Vector2};
use rustc_hash::FxHashMap;

/// In voxels: how far a shift is looked for, and in what steps.
const REACH: f64 = 6.0;
const STEP: f64 = 0.25;
/// Likewise for a turn, in radians.
const TURNS: i32 = 8;
const TURN_STEP: f64 = 0.015;
/// Landmarks that are used, the nearest first.
const MOST: usize = 600;
const LEAST_VOTES: f64 = 6.0;

/// The shift, and the turn about `centre`, that lay the most `landmarks` on `known` ones. Each pair
/// of the two at one height votes for the shift between them.
pub(super) fn search(
    known: &[Point3<f64>],
    mut landmarks: Vec<Point3<f64>>,
    centre: Point2<f64>,
    voxel: f64,
) -> Option<(Vector2<f64>, f64)> {
    let bin = |place: Point2<f64>| {
        place
            .coords
            .map(|value| (value / (REACH * voxel)).floor() as i32)
    };
    let mut bins: FxHashMap<Vector2<i32>, Vec<Point3<f64>>> = FxHashMap::default();
    known
        .iter()
        .for_each(|point| bins.entry(bin(point.xy())).or_default().push(*point));
    landmarks.sort_by(|a, b| {
        (a.xy() - centre)
            .norm()
            .total_cmp(&(b.xy() - centre).norm())
    });
    let (half, stride) = (
        (REACH / STEP) as usize,
        landmarks.len().div_ceil(MOST).max(1),
    );
    let (side, mut best) = (2 * half + 1, None);
    for turn in (-TURNS..=TURNS).map(|steps| f64::from(steps) * TURN_STEP) {
        let mut votes = vec![0.0; side * side];
        for landmark in landmarks.iter().step_by(stride) {
            let place = centre + Rotation2::new(turn) * (landmark.xy() - centre);
            let around = (0..9).filter_map(|index| {
                bins.get(&(bin(place) + Vector2::new(index % 3 - 1, index / 3 - 1)))
            });
            for other in around
                .flatten()
                .filter(|other| (other.z - landmark.z).abs() < voxel / 2.0)
            {
                let steps = ((other.xy() - place) / (STEP * voxel)).add_scalar(half as f64 + 0.5);
                if steps.min() >= 0.0 && steps.max() < side as f64 {
                    votes[steps.y as usize * side + steps.x as usize] += 1.0;
                }
            }
        }
        for (row, column) in
            (1..side - 1).flat_map(|row| (1..side - 1).map(move |column| (row, column)))
        {
            let near = (0..9).map(|index| {
                votes[(row + index / 3 - 1) * side + column + index % 3 - 1]
                    / [4.0, 2.0, 4.0, 2.0, 1.0][index.min(8 - index)]
            });
            let shift = Vector2::new(column as f64, row as f64).add_scalar(-(half as f64)) * STEP;
            // Along a wall every shift is as good as the next, so the least is preferred.
            let score = near.sum::<f64>() * (1.0 - 0.01 * shift.norm());
            if best.is_none_or(|(most, _)| score > most) {
                best = Some((score, (shift * voxel, turn)));
            }
        }
    }
    best.filter(|(score, _)| *score >= LEAST_VOTES)
        .map(|(_, motion)| motion)
}
