//! Where the subsystem level is bolder than the map, and where it is warier.

use egosphere_core::{Vehicle, distances};
use nalgebra::Point2;
use rustc_hash::FxHashSet;

use crate::world::Lattice;

/// Unseen ground within this many of the vehicle's lengths is in its sensors' blind ring.
const BLIND_LENGTHS: f64 = 1.6;
/// A thicket is taken to reach this many metres past the foliage that is known.
const THICKET_M: f32 = 3.0;

/// Cells that were still unseen when the vehicle was close by, and so will not be seen by waiting.
pub(super) type BlindSpots = FxHashSet<[i64; 2]>;

/// From afar, the inside of a thicket looks solid or steep. So what is low, near foliage that
/// yields and not yet close by, counts as unseen.
pub(super) fn doubt_thickets(
    ease: &mut [f32],
    heights: &[f32],
    lattice: &Lattice,
    here: &Point2<f64>,
    vehicle: &Vehicle,
) {
    if vehicle.push_through == 0.0 {
        return;
    }
    let yields = |(ease, height): (&f32, &f32)| {
        if *ease > 0.0 && *height > 0.0 {
            0.0
        } else {
            f32::INFINITY
        }
    };
    let mut gaps: Vec<f32> = ease.iter().zip(heights).map(yields).collect();
    distances(&mut gaps, lattice.columns);
    for (cell, ease) in ease
        .iter_mut()
        .enumerate()
        .filter(|(_, ease)| **ease == 0.0)
    {
        let is_low = f64::from(heights[cell].abs()) <= vehicle.push_through;
        if is_low
            && gaps[cell] * (lattice.cell_size as f32) < THICKET_M
            && (lattice.middle(cell) - here).norm() > BLIND_LENGTHS * vehicle.length
        {
            *ease = f32::NAN;
        }
    }
}

/// Adds the unseen cells that are close by, forgets those that have been seen since, and gives all.
pub(super) fn note_blind_spots(
    spots: &mut BlindSpots,
    lattice: &Lattice,
    ease: &[f32],
    here: &Point2<f64>,
    vehicle: &Vehicle,
) -> Vec<usize> {
    let cell_of = |spot: &[i64; 2]| {
        lattice.index(&Point2::from(
            spot.map(|steps| (steps as f64 + 0.5) * lattice.cell_size),
        ))
    };
    // As in What-If, a speck with six clear neighbours does not count.
    let is_unseen = |[x, y]: [i64; 2]| {
        let is_clear = |index: &i64| {
            cell_of(&[x + index % 3 - 1, y + index / 3 - 1]).is_some_and(|cell| ease[cell] > 0.0)
        };
        cell_of(&[x, y]).is_some_and(|cell| ease[cell].is_nan())
            && (0..9).filter(is_clear).count() < 6
    };
    let (middle, reach) = (
        here.map(|metres| (metres / lattice.cell_size).floor() as i64),
        (BLIND_LENGTHS * vehicle.length / lattice.cell_size) as i64,
    );
    let steps = (-reach..=reach).flat_map(|y| (-reach..=reach).map(move |x| [x, y]));
    spots.extend(
        steps
            .filter(|[x, y]| x * x + y * y <= reach * reach)
            .map(|[x, y]| [middle.x + x, middle.y + y]),
    );
    spots.retain(|spot| is_unseen(*spot));
    spots.iter().filter_map(cell_of).collect()
}
