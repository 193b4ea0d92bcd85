//! Estimates a spinning LiDAR's beams, columns and height from one scan, so that none of them has
//! to be configured. It needs no ring numbers and no order among the points.

use std::f32::consts::TAU;

use egosphere_core::{Lidar, Point, Pose};

const LEAST_POINTS: usize = 100;
/// Nearer returns are often of the vehicle, and a beam's offset from the axis bends their angle.
const NEAREST_M: f32 = 2.0;
const FARTHEST_M: f32 = 300.0;
/// Elevations this far apart, in radians, are of different beams: 0.06 degrees.
const BEAM_GAP: f32 = 1e-3;
/// Usual sensors have about this many columns a beam.
const USUAL_ASPECT: f32 = 32.0;
/// The ground is looked for among the nearest of this many parts of the returns below the sensor,
/// as the fullest layer of this thickness.
const NEAR_PART: usize = 3;
const LAYER_M: f32 = 0.15;

/// The sensor, and its height over the ground.
pub(crate) fn estimate(points: &[Point]) -> Result<(Lidar, f64), String> {
    let returns: Vec<[f32; 3]> = (points.iter().map(|point| point.position))
        .filter(|[x, y, z]| (NEAREST_M..FARTHEST_M).contains(&x.hypot(*y).hypot(*z)))
        .collect();
    if returns.len() < LEAST_POINTS {
        return Err(format!(
            "it has {} points from {NEAREST_M} to {FARTHEST_M} m of its origin; a scan needs \
             {LEAST_POINTS}, in metres and in its sensor's frame",
            returns.len()
        ));
    }
    let elevations = sorted(returns.iter().map(|[x, y, z]| z.atan2(x.hypot(*y))));
    let strays = elevations.len() / 1000;
    let elevations = &elevations[strays..elevations.len() - strays];
    let (beams, columns) = beams_and_columns(elevations, share_of_turn(&returns));
    let mut lidar = Lidar::new("lidar", Pose::identity());
    lidar.beams = beams.clamp(1, 512);
    lidar.columns = columns.clamp(256, 4096);
    lidar.elevations = [elevations[0], elevations[elevations.len() - 1]]
        .map(|angle| ((f64::from(angle).to_degrees() * 100.0).round() / 100.0).to_radians());
    lidar.ranges = [1.0, 120.0];
    Ok((lidar, height(&returns)))
}

/// Where the beams show as separate elevations they are counted. Where parallax or deskewing has
/// smeared them together, the number of points gives a guess.
fn beams_and_columns(elevations: &[f32], share_of_turn: f32) -> (usize, usize) {
    let a_turn = elevations.len() as f32 / share_of_turn;
    let guess = (a_turn / USUAL_ASPECT).sqrt();
    let runs = elevations.chunk_by(|below, above| above - below < BEAM_GAP);
    let counts = sorted(
        runs.map(|run| run.len() as f32)
            .filter(|&count| count > elevations.len() as f32 / 2000.0),
    );
    match counts[..] {
        // The fuller beams returned in nearly every column.
        [_, .., fullest]
            if fullest < 4.0 * elevations.len() as f32 / counts.len() as f32
                && counts.len() as f32 > guess / 4.0 =>
        {
            (
                counts.len(),
                (counts[counts.len() * 3 / 4] / share_of_turn) as usize,
            )
        }
        _ => (guess.round() as usize, (a_turn / guess) as usize),
    }
}

fn share_of_turn(returns: &[[f32; 3]]) -> f32 {
    const SECTORS: u32 = u64::BITS;
    let sector =
        |[x, y, _]: &[f32; 3]| ((y.atan2(*x) / TAU + 0.5) * SECTORS as f32) as u32 % SECTORS;
    let seen = returns
        .iter()
        .fold(0_u64, |seen, point| seen | 1 << sector(point));
    seen.count_ones() as f32 / SECTORS as f32
}

/// Of the origin over the ground, with z up.
pub(crate) fn height(returns: &[[f32; 3]]) -> f64 {
    let below = || {
        returns
            .iter()
            .filter(|[.., z]| *z < 0.0)
            .map(|[x, y, z]| (x.hypot(*y), -z))
    };
    let distances = sorted(below().map(|(distance, _)| distance));
    let reach = distances
        .get(distances.len() / NEAR_PART)
        .copied()
        .unwrap_or_default();
    let depths = sorted(
        below()
            .filter(|(distance, _)| *distance <= reach)
            .map(|(_, depth)| depth),
    );
    let layer =
        |start: usize| start..depths.partition_point(|&depth| depth < depths[start] + LAYER_M);
    let fullest = (0..depths.len())
        .map(layer)
        .max_by_key(ExactSizeIterator::len);
    let depth = fullest.and_then(|layer| depths.get(layer.start.midpoint(layer.end)));
    depth.map_or(0.0, |&metres| (f64::from(metres) * 100.0).round() / 100.0)
}

fn sorted(values: impl Iterator<Item = f32>) -> Vec<f32> {
    let mut values: Vec<f32> = values.collect();
    values.sort_unstable_by(f32::total_cmp);
    values
}
