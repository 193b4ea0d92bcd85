//! What `sim` saves of the truth: the world, the path and a picture of both.

use std::io::Write;
use std::path::Path;

use egosphere_core::{Pose, Time, Vehicle};
use egosphere_drivers::FileError;
use egosphere_drivers::simulator::{Scene, Thing};
use nalgebra::{Point2, Point3, Vector2, Vector3};

use super::canvas::*;
use super::{FORMAT_VERSION, write_file, write_png, write_text};
use crate::Exercise;

/// Round the path and the goal, in metres.
const SURROUND_M: f64 = 22.0;
const PIXELS: f64 = 1400.0;
const FOLIAGE: [u8; 3] = [40, 110, 45];
const OVERHEAD: [u8; 3] = [250, 170, 130];
const GOAL: [u8; 3] = [255, 255, 255];
/// The footprint is drawn at every so many poses of the track.
const FOOTPRINT_STEP: usize = 10;

/// Writes `world.toml`, `truth.tum`, `result.json` and `truth.png` in a folder that is there. Of
/// several vehicles in one world, the second's path goes in `truth-2.tum`, and so on.
pub fn write_exercise(
    folder: &Path,
    exercises: &[Exercise],
    vehicle: &Vehicle,
    world: &str,
    result: &serde_json::Value,
) -> Result<(), FileError> {
    let tracks: Vec<_> = exercises
        .iter()
        .map(|exercise| exercise.ride.track())
        .collect();
    let mut result = result.clone();
    result["version"] = FORMAT_VERSION.into();
    write_text(&folder.join("world.toml"), world)?;
    write_text(&folder.join("result.json"), &format!("{result:#}\n"))?;
    for (number, track) in (1..).zip(&tracks) {
        let name = if number == 1 {
            "truth.tum".to_owned()
        } else {
            format!("truth-{number}.tum")
        };
        write_file(&folder.join(name), |file| {
            Ok(track.iter().try_for_each(|(time, pose)| {
                let ([x, y, z], [i, j, k, w]): ([f64; 3], [f64; 4]) =
                    (pose.translation.vector.into(), pose.rotation.coords.into());
                writeln!(
                    file,
                    "{time} {x:.4} {y:.4} {z:.4} {i:.7} {j:.7} {k:.7} {w:.7}"
                )
            })?)
        })?;
    }
    exercises.first().map_or(Ok(()), |exercise| {
        write_png(
            &folder.join("truth.png"),
            &draw(exercise, vehicle, &tracks).picture,
        )
    })
}

fn draw(exercise: &Exercise, vehicle: &Vehicle, tracks: &[Vec<(Time, Pose)>]) -> Canvas {
    let place = |(_, pose): &(Time, Pose)| pose.translation.vector.xy().into();
    let paths: Vec<Vec<[f64; 2]>> = tracks
        .iter()
        .map(|track| track.iter().map(place).collect())
        .collect();
    let area = exercise.survey.iter().flat_map(|(corners, _)| corners);
    let all = || {
        let places = paths
            .iter()
            .flatten()
            .chain(&exercise.goal)
            .chain(area.clone());
        places.map(|place| Point2::from(*place))
    };
    let low =
        all().fold(Point2::origin(), |low, place| low.inf(&place)) - Vector2::repeat(SURROUND_M);
    let high =
        all().fold(Point2::origin(), |high, place| high.sup(&place)) + Vector2::repeat(SURROUND_M);
    let (scene, cell_size) = (exercise.ride.scene(), (high - low).max() / PIXELS);
    let mut canvas = Canvas::new(
        [low.x, high.y],
        ((high - low) / cell_size).into(),
        cell_size,
    );
    let samples = (0..400).map(|index| {
        scene.ground(
            low + (high - low)
                .component_mul(&Vector2::new(f64::from(index % 20), f64::from(index / 20)))
                / 19.0,
        )
    });
    let [lowest, highest] =
        samples.fold([0.0_f64, 1.0], |[low, high], z| [low.min(z), high.max(z)]);
    let standing: Vec<_> = scene
        .things
        .iter()
        .filter(|thing| thing.velocity == Vector3::zeros() && !thing.is_ground)
        .collect();
    canvas.paint(|place| colour(&scene, &standing, vehicle, place.into(), [lowest, highest]));

    let mut line = |places: &mut dyn Iterator<Item = Point3<f64>>, colour| {
        let points: Vec<_> = places
            .map(|place| canvas.pixel(place.xy().into()))
            .collect();
        let Ok(()) = canvas.draw_line(&points, colour);
    };
    for mover in scene
        .things
        .iter()
        .filter(|thing| thing.velocity != Vector3::zeros())
    {
        line(
            &mut tracks[0]
                .iter()
                .map(|(time, _)| scene.centre_of(mover, time.seconds_since(Time::default()))),
            MOVER,
        );
    }
    let round = [
        [1.0, 1.0],
        [1.0, -1.0],
        [-1.0, -1.0],
        [-1.0, 1.0],
        [1.0, 1.0],
    ]
    .map(|[x, y]| Vector3::new(x, y, 0.0));
    let half = Vector3::new(vehicle.length, vehicle.width, 0.0) / 2.0;
    for (_, pose) in tracks
        .iter()
        .flat_map(|track| track.iter().rev().step_by(FOOTPRINT_STEP))
    {
        line(
            &mut round.iter().map(|corner| {
                pose * (Point3::from(vehicle.ground_centre) + corner.component_mul(&half))
            }),
            PATH,
        );
    }
    if let Some([x, y]) = exercise.goal {
        line(
            &mut round
                .iter()
                .map(|corner| Point3::new(x, y, 0.0) + corner * vehicle.length * 0.7),
            GOAL,
        );
    }
    let outline = area.clone().chain(area.clone().take(1));
    line(&mut outline.map(|&[x, y]| Point3::new(x, y, 0.0)), GOAL);
    let keys = [
        (OBSTACLE, "obstacle"),
        (OVERHEAD, "above"),
        (HOLE, "hole"),
        (FOLIAGE, "foliage"),
        (MOVER, "movers"),
        (PATH, "path"),
        (GOAL, "goal"),
    ];
    for path in &paths {
        let Ok(()) = canvas.draw_track(path);
    }
    let Ok(()) = canvas.draw_legend(
        &keys,
        Some([lowest, highest]),
        "m    y is up    a footprint each second",
    );
    canvas
}

fn colour(
    scene: &Scene,
    standing: &[&Thing],
    vehicle: &Vehicle,
    place: Point2<f64>,
    [low, high]: [f64; 2],
) -> [u8; 3] {
    const STEP_M: f64 = 0.1;
    let z = scene.ground(place);
    let near = standing.iter().filter(|thing| {
        (place - thing.centre.xy()).norm_squared() < thing.size.norm_squared() / 4.0
    });
    let lowest = |thing: &Thing| {
        let mut heights = (0..40).map(|step| vehicle.ground_clearance + STEP_M * f64::from(step));
        heights.find(|height| {
            thing.contains(&(Point3::new(place.x, place.y, z + height) - thing.centre))
        })
    };
    let colours = near.filter_map(|thing| match lowest(thing)? {
        height if height > vehicle.height => Some((2, OVERHEAD)),
        _ if thing.penetration > 0.0 => Some((1, FOLIAGE)),
        _ => Some((0, OBSTACLE)),
    });
    let rise = |step: Vector2<f64>| ((scene.ground(place + step * STEP_M) - z) / STEP_M) as f32;
    match colours.min() {
        Some((_, colour)) => colour,
        None if scene
            .terrain
            .ditches
            .iter()
            .any(|ditch| ditch.contains(place)) =>
        {
            HOLE
        }
        None => shaded(
            ((z - low) / (high - low)) as f32,
            [rise(Vector2::x()), rise(Vector2::y())],
        ),
    }
}
