//! A spinning LiDAR: each column is cast from where the sensor is at that moment.

use std::f64::consts::{PI, TAU};

use egosphere_core::{Lidar, Point, Scan, Skew, Time};
use nalgebra::Vector3;
use rayon::prelude::*;

use super::Scene;
use super::clock::Truth;
use super::noise::{generator, noise};

const GRASS_M: f64 = 0.12;

/// One sweep of `period` seconds, clockwise from the rear, facing ahead at `time`.
pub(super) fn sweep(
    scene: &Scene,
    truth: Truth,
    (index, lidar): (usize, &Lidar),
    seed: u64,
    time: Time,
    period: f64,
) -> Scan {
    /// Further than the sensor travels in a sweep, in metres.
    const TRAVEL_M: f64 = 5.0;
    let (seconds, reach) = (time.seconds_since(Time::default()), lidar.ranges[1]);
    let pose_at = |delay: f64| truth(seconds + delay) * lidar.body_from_sensor;
    let things = scene.near(
        pose_at(0.0).translation.vector.into(),
        reach + TRAVEL_M,
        seconds,
    );
    let [bottom, top] = lidar.elevations;
    let elevation =
        |beam: usize| top - (top - bottom) * beam as f64 / (lidar.beams - 1).max(1) as f64;
    let beams: Vec<_> = (0..lidar.beams)
        .map(|beam| elevation(beam).sin_cos())
        .collect();

    let column = |column: usize| {
        let azimuth = PI - TAU * (column as f64 + 0.5) / lidar.columns as f64;
        let (delay, (sin, cos)) = (-azimuth / TAU * period, azimuth.sin_cos());
        let pose = pose_at(delay);
        let origin = pose.translation.vector.into();
        let (ahead, normal) = (
            pose * Vector3::new(cos, sin, 0.0),
            pose * Vector3::new(-sin, cos, 0.0),
        );
        let things: Vec<_> = things
            .iter()
            .copied()
            .filter(|thing| thing.may_meet(origin, ahead, normal, delay))
            .collect();
        let mut generator = generator(seed, time, index * lidar.columns + column);
        beams.iter().filter_map(move |&(up, out)| {
            let beam = Vector3::new(cos * out, sin * out, up);
            let mut hit = scene.cast_among(&things, delay, origin, pose * beam, reach)?;
            let is_on = |patches: &[([f64; 2], f64)]| {
                hit.thing.is_none()
                    && patches
                        .iter()
                        .any(|([x, y], radius)| (hit.spot.x - x).hypot(hit.spot.y - y) < *radius)
            };
            if is_on(&scene.ponds) {
                return None;
            } else if is_on(&scene.lawns) {
                hit.distance -= (generator.f64() * GRASS_M / up.abs()).min(1.0);
            }
            let point = Point {
                position: (beam * (hit.distance + lidar.noise * noise(&mut generator)))
                    .cast()
                    .into(),
                intensity: hit.thing.map_or(0.3, |thing| scene.things[thing].colour[0]),
            };
            Some((point, delay as f32))
        })
    };
    let (points, delays) = (0..lidar.columns)
        .into_par_iter()
        .flat_map_iter(column)
        .unzip();
    let mut scan = Scan::new(time, points, Skew::Delays(delays));
    scan.lidar = index;
    scan
}
