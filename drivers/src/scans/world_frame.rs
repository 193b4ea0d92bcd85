//! Tells scans that are already in the world's frame. In the sensor's frame, points stay round the
//! origin however far the vehicle goes; in the world's, they go with it.

use std::path::PathBuf;

use egosphere_core::{Pose, Time};
use nalgebra::Vector2;

use crate::scan_builder::read_scan;

/// Over a shorter way, a change of scenery may move a scan's middle as much as the vehicle does.
const LEAST_TRAVEL_M: f64 = 5.0;
/// A scan has left the origin once its middle is this many of its radii away.
const AWAY_RADII: f64 = 3.0;
/// A scan's middle is judged from about this many of its points.
const POINTS_JUDGED: usize = 4096;

/// Where a scan's points lie, seen from above. Both are medians, so strays do not move them.
struct Spread {
    middle: Vector2<f64>,
    radius: f64,
}

/// Whether that is evident. `scans` and `poses` are in time order, and there may be no poses.
pub(super) fn is_evident(scans: &[(Time, PathBuf)], poses: &[(Time, Pose)]) -> bool {
    follow_the_poses(scans, poses) == Some(true) || leave_the_origin(scans) == Some(true)
}

/// Whether the points have moved as the vehicle has, both where it is furthest from its start and
/// half way there.
fn follow_the_poses(scans: &[(Time, PathBuf)], poses: &[(Time, Pose)]) -> Option<bool> {
    let placed = scans.iter().filter_map(|scan| {
        let (_, pose) = poses.get(poses.partition_point(|(time, _)| *time < scan.0))?;
        Some((scan, pose.translation.vector.xy()))
    });
    let (first, start) = placed.clone().next()?;
    let mut travels = placed.map(|(scan, place)| (scan, place - start));
    let furthest = (travels.clone())
        .max_by(|a, b| a.1.norm().total_cmp(&b.1.norm()))
        .filter(|(_, travel)| travel.norm() >= LEAST_TRAVEL_M)?;
    let half_way = travels.find(|(_, travel)| travel.norm() >= furthest.1.norm() / 2.0)?;
    let origin = Spread::of(first)?.middle;
    let follows = |(scan, travel): (&(Time, PathBuf), Vector2<f64>)| {
        let shift = Spread::of(scan)?.middle - origin;
        Some((shift - travel).norm() < travel.norm() / 2.0)
    };
    Some(follows(furthest)? && follows(half_way)?)
}

/// Whether the first scan lies round the origin, and the middle or the last one far from it.
fn leave_the_origin(scans: &[(Time, PathBuf)]) -> Option<bool> {
    let (first, rest) = scans.split_first()?;
    let later = [rest.get(rest.len() / 2)?, rest.last()?];
    let is_away =
        |spread: Spread| spread.middle.norm() > (AWAY_RADII * spread.radius).max(LEAST_TRAVEL_M);
    let first = Spread::of(first).filter(|first| first.middle.norm() < first.radius);
    Some(first.is_some() && later.into_iter().filter_map(Spread::of).any(is_away))
}

impl Spread {
    fn of((time, path): &(Time, PathBuf)) -> Option<Self> {
        let points = read_scan(path, *time).ok()?.points;
        let places: Vec<Vector2<f64>> = (points.iter())
            .step_by(1 + points.len() / POINTS_JUDGED)
            .map(|point| Vector2::new(point.position[0].into(), point.position[1].into()))
            .filter(|place: &Vector2<f64>| place.norm().is_normal())
            .collect();
        let along = |axis: usize| median(places.iter().map(|place| place[axis]));
        let middle = Vector2::new(along(0)?, along(1)?);
        let radius = median(places.iter().map(|place| (place - middle).norm()))?;
        Some(Self { middle, radius })
    }
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_unstable_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Five scans of a ring 10 m in radius, `step` metres apart along x.
    fn is_judged_so(step: f32, is_in_world: bool, has_poses: bool) -> bool {
        let folder = tempfile::tempdir().unwrap();
        let (mut scans, mut poses) = (Vec::new(), Vec::new());
        for index in 0..5_u8 {
            let (time, x) = (Time::from_seconds(index.into()), step * f32::from(index));
            let ring = (0..360_u16).flat_map(|degrees| {
                let (sine, cosine) = f32::from(degrees).to_radians().sin_cos();
                let middle = if is_in_world { x } else { 0.0 };
                [middle + 10.0 * cosine, 10.0 * sine, -1.0, 0.5]
            });
            let path = folder.path().join(format!("{index}.bin"));
            std::fs::write(&path, ring.flat_map(f32::to_le_bytes).collect::<Vec<_>>()).unwrap();
            scans.push((time, path));
            poses.extend(has_poses.then(|| (time, Pose::translation(x.into(), 0.0, 0.0))));
        }
        is_evident(&scans, &poses)
    }

    #[test]
    fn scans_that_go_with_the_poses_or_leave_the_origin_are_in_the_worlds_frame() {
        assert!(is_judged_so(2.0, true, true));
        assert!(is_judged_so(20.0, true, false));
    }

    #[test]
    fn scans_that_stay_round_the_origin_are_not() {
        assert!(!is_judged_so(20.0, false, true));
        assert!(!is_judged_so(20.0, false, false));
        assert!(!is_judged_so(0.0, true, true));
    }
}
