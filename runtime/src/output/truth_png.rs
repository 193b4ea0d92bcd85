//! `truth.png`: a simulated world from above, with the paths that were driven in it.

use egosphere_core::{Pose, Time, Vehicle};
use egosphere_drivers::simulator::{Scene, Thing};
use nalgebra::{Point2, Point3, Vector2, Vector3};

use super::canvas::{Canvas, HOLE, MOVER, OBSTACLE, PATH, shaded};
use crate::Exercise;

/// Round the path and the goal, in metres.
const SURROUND_M: f64 = 22.0;
/// Along the picture's longer side.
const PIXELS: f64 = 1400.0;
const FOLIAGE: [u8; 3] = [40, 110, 45];
const OVERHEAD: [u8; 3] = [250, 170, 130];
const GOAL: [u8; 3] = [255, 255, 255];
/// The footprint is drawn at every so many poses of the track.
const FOOTPRINT_STEP: usize = 10;
/// The ground's least and greatest heights are found from so many samples a side.
const SAMPLES: u32 = 20;
/// Half the side of the goal's square, in the vehicle's lengths.
const GOAL_LENGTHS: f64 = 0.7;

pub(super) fn draw(exercise: &Exercise, vehicle: &Vehicle, tracks: &[Vec<(Time, Pose)>]) -> Canvas {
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
    let samples = (0..SAMPLES * SAMPLES).map(|index| {
        scene.ground(
            low + (high - low).component_mul(&Vector2::new(
                f64::from(index % SAMPLES),
                f64::from(index / SAMPLES),
            )) / f64::from(SAMPLES - 1),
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
                .map(|corner| Point3::new(x, y, 0.0) + corner * vehicle.length * GOAL_LENGTHS),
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
    /// Things are looked for at so many heights, this many metres apart.
    const STEPS: u32 = 40;
    const STEP_M: f64 = 0.1;
    let z = scene.ground(place);
    let near = standing.iter().filter(|thing| {
        (place - thing.centre.xy()).norm_squared() < thing.size.norm_squared() / 4.0
    });
    let lowest = |thing: &Thing| {
        let mut heights =
            (0..STEPS).map(|step| vehicle.ground_clearance + STEP_M * f64::from(step));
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
