//! Tracks against the simulator's truth.

use egosphere_core::{Point, Time};
use egosphere_drivers::simulator::{Route, Scene, Shape, Thing};
use egosphere_entities::{Entity, EventKind};
use egosphere_worldmodel::{Hazard, Snapshot};
use nalgebra::{Point2, UnitQuaternion, Vector3};

use crate::drive::{Drive, block, lidar_rig, plain, quantile};

fn going(mut thing: Thing, [east, north]: [f64; 2]) -> Thing {
    thing.velocity = Vector3::new(east, north, 0.0);
    thing.rotation = UnitQuaternion::from_euler_angles(0.0, 0.0, north.atan2(east));
    thing
}

pub(crate) fn person([x, y]: [f64; 2], velocity: [f64; 2]) -> Thing {
    going(
        Thing::new(Shape::Post, [x, y, 0.88], [0.45, 0.45, 1.76]),
        velocity,
    )
}

pub(crate) fn car([x, y]: [f64; 2], velocity: [f64; 2]) -> Thing {
    going(
        Thing::new(Shape::Block, [x, y, 0.85], [4.2, 1.8, 1.3]),
        velocity,
    )
}

fn seconds(snapshot: &Snapshot) -> f64 {
    snapshot
        .census()
        .object(Entity::GROUND)
        .unwrap()
        .state
        .time
        .seconds_since(Time::default())
}

/// The object that is on a thing.
pub(crate) fn object_on<'a>(snapshot: &'a Snapshot, thing: &Thing) -> Option<&'a Entity> {
    let now = seconds(snapshot);
    let truth: Point2<f64> = (thing.centre + thing.travel(now).0).xy();
    let distance = |object: &Entity| {
        (object
            .at(Time::from_seconds(now))
            .unwrap()
            .solid
            .centre
            .xy()
            - truth)
            .norm()
    };
    let near = snapshot
        .census()
        .objects()
        .filter(|object| distance(object) < 0.5 + thing.size.x / 2.0);
    near.min_by(|a, b| distance(a).total_cmp(&distance(b)))
}

pub(crate) fn class_of<'a>(snapshot: &'a Snapshot, object: &Entity) -> &'a str {
    &snapshot.census().library().get(object.class()).name
}

/// From the first second on, each thing must keep one id, and have its class and about its
/// velocity.
fn check(scene: Scene, speed: f64, duration: f64, classes: &[&str]) -> Vec<Snapshot> {
    let snapshots = Drive::straight(scene.clone(), speed, duration).snapshots();
    for (index, (thing, class)) in scene.things.iter().zip(classes).enumerate() {
        let seen: Vec<_> = snapshots[10..]
            .iter()
            .map(|snapshot| {
                object_on(snapshot, thing)
                    .map(|object| (object.id, class_of(snapshot, object), object.state.velocity))
            })
            .collect();
        let story = || format!("thing {index}: {seen:.1?}");
        assert!(
            seen.iter()
                .all(|found| found.is_some_and(|(id, ..)| id == seen[0].unwrap().0)),
            "{}",
            story()
        );
        assert!(
            seen.iter()
                .flatten()
                .filter(|(_, name, _)| name == class)
                .count()
                * 10
                >= seen.len() * 8,
            "{}",
            story()
        );
        let errors = seen
            .iter()
            .flatten()
            .map(|(.., velocity)| (velocity - thing.velocity.xy()).norm());
        assert!(quantile(errors, 0.8) < 0.5, "{}", story());
    }
    snapshots
}

#[test]
fn people_and_cars_that_cross_keep_their_ids_and_leave_no_trail() {
    let things = [
        person([16.0, -4.0], [0.0, 1.4]),
        person([17.2, 4.0], [0.0, -1.4]),
        car([26.0, -16.0], [0.0, 7.0]),
    ];
    let snapshots = check(plain(things), 2.0, 5.0, &["person", "person", "vehicle"]);
    let cells = snapshots.last().unwrap().levels()[1]
        .tiles()
        .flat_map(|(_, tile)| (0..1024).map(|place| tile.cell(place)));
    assert!(cells.filter(|cell| cell.is_blocked() == Some(true)).count() <= 2);
}

#[test]
fn a_car_that_overtakes_one_that_keeps_pace_and_a_cyclist_are_followed() {
    let cyclist = going(
        Thing::new(Shape::Block, [18.0, -3.5, 0.9], [1.7, 0.5, 1.7]),
        [4.0, 0.0],
    );
    check(
        plain([
            car([-15.0, 3.5], [12.0, 0.0]),
            car([14.0, 0.0], [6.0, 0.0]),
            cyclist,
        ]),
        6.0,
        5.0,
        &["vehicle", "vehicle", "cyclist"],
    );
}

#[test]
fn a_mover_that_is_hidden_for_a_while_comes_out_as_itself() {
    check(
        plain([
            person([14.0, -4.5], [0.0, 1.5]),
            block([9.0, 0.0], [0.3, 1.5, 2.6]),
        ]),
        0.0,
        6.0,
        &["person"],
    );
    check(
        plain([
            car([22.0, -18.0], [0.0, 8.0]),
            block([10.0, 0.0], [0.3, 6.0, 3.0]),
        ]),
        0.0,
        4.5,
        &["vehicle"],
    );
}

#[test]
fn a_person_who_brushes_past_a_parked_car_is_not_merged_with_it() {
    check(
        plain([person([4.0, 4.55], [1.3, 0.0]), car([10.0, 6.0], [0.0; 2])]),
        0.0,
        8.0,
        &["person"],
    );
}

#[test]
fn parked_cars_do_not_seem_to_move_as_their_sides_come_into_view() {
    let cars = (0..5).map(|index| {
        car(
            [
                8.0 + 5.5 * f64::from(index),
                if index % 2 == 0 { 3.0 } else { -3.0 },
            ],
            [0.0; 2],
        )
    });
    let snapshots = Drive::straight(plain(cars.clone()), 8.0, 5.0).snapshots();
    assert!(
        snapshots
            .iter()
            .flat_map(|snapshot| snapshot.census().objects())
            .all(|object| object.is_static)
    );
    let last = snapshots.last().unwrap();
    assert!(
        cars.into_iter()
            .all(|thing| class_of(last, object_on(last, &thing).unwrap()) == "vehicle")
    );
}

#[test]
fn a_car_that_stops_for_long_becomes_static_and_leaves_the_map_when_it_goes() {
    let (mut comes, mut waits, mut goes) = (
        car([12.0, -6.0], [0.0, 3.0]),
        car([12.0, 0.0], [0.0, 1e-9]),
        car([12.0, -24.0], [0.0, 3.0]),
    );
    (comes.present, waits.present, goes.present) = (-1.0..1.99, 1.99..7.99, 7.99..99.0);
    let drive = Drive::straight(plain([comes, waits, goes]), 0.0, 11.0);
    let (halted, settled, gone) = (
        drive.until(4.0).play(),
        drive.until(7.9).play(),
        drive.play(),
    );
    let ahead = [[0.0, 0.0], [20.0, 0.0]];
    assert!(
        halted.obstacles_near([12.0, 0.0], 2.0).is_empty()
            && settled.obstacles_near([12.0, 0.0], 3.0).len() > 8
    );
    assert_eq!(
        [&halted, &settled, &gone]
            .map(|world| world.what_if(&ahead).collision.map(|met| met.hazard)),
        [Some(Hazard::Mover), Some(Hazard::Obstacle), None]
    );

    let story: Vec<_> = gone
        .snapshot
        .census()
        .events()
        .iter()
        .filter(|event| event.entity.is_some())
        .collect();
    let mut kinds: Vec<_> = story
        .iter()
        .map(|event| (event.id, event.kind))
        .filter(|(_, kind)| *kind != EventKind::Encounter)
        .collect();
    kinds.sort();
    assert_eq!(
        kinds
            .iter()
            .map(|(_, kind)| kind.name())
            .collect::<Vec<_>>(),
        ["appeared", "started", "stopped", "started"]
    );
    let encounter = &gone.happened(EventKind::Encounter)[0];
    assert!(
        story
            .iter()
            .all(|event| event.id == encounter.id || event.parent == Some(encounter.id))
    );
    assert!(encounter.span[1].seconds_since(encounter.span[0]) > 7.0);
}

#[test]
fn a_walker_on_a_collision_course_is_an_event_and_one_who_passes_behind_is_not() {
    let world = Drive::straight(
        plain([
            person([20.0, -5.6], [0.0, 1.4]),
            person([12.0, 9.0], [0.0, -1.4]),
        ]),
        5.0,
        2.0,
    )
    .play();
    let events = world.happened(EventKind::CollisionCourse);
    assert!(
        matches!(&events[..], [only] if only.place.unwrap().x > 19.0),
        "{events:?}"
    );
    let met = world
        .what_if(&[[10.0, 0.0], [30.0, 0.0]])
        .collision
        .unwrap();
    assert_eq!((met.hazard, met.entity), (Hazard::Mover, events[0].entity));
    assert!(
        world
            .snapshot
            .census()
            .object(met.entity.unwrap())
            .unwrap()
            .attention
            > 3.0
    );
}

#[test]
fn a_thousand_objects_keep_their_ids() {
    let posts = (0..1024).map(|index| {
        block(
            [
                f64::from(index % 32) * 2.3 - 35.6,
                f64::from(index / 32) * 2.3 - 35.6,
            ],
            [0.8, 0.8, 1.0],
        )
    });
    let mut rig = lidar_rig();
    (
        rig.lidars[0].beams,
        rig.lidars[0].columns,
        rig.lidars[0].elevations,
    ) = (256, 2048, [-1.3, -0.3]);
    rig.lidars[0].body_from_sensor.translation.z = 20.0;
    let snapshots = Drive::new(plain(posts), Route::default(), rig, 0.6).snapshots();
    let ids = |snapshot: &Snapshot| {
        snapshot
            .census()
            .objects()
            .map(|object| object.id)
            .collect::<std::collections::BTreeSet<_>>()
    };
    let kept = ids(&snapshots[2]).intersection(&ids(&snapshots[5])).count();
    assert!(
        kept > 950 && ids(&snapshots[5]).len() < 1100,
        "{kept} of {}",
        ids(&snapshots[5]).len()
    );
}

#[test]
fn a_cluster_of_one_point_or_of_points_on_a_line_has_a_finite_box() {
    let mut drive = Drive::straight(plain([]), 1.0, 1.0);
    for scan in drive.scans() {
        let line = (0..40).map(|step| [8.0, 2.0 + 0.05 * step as f32, -0.5]);
        let post = (0..8).map(|step| [-6.0, 0.0, -1.2 + 0.12 * step as f32]);
        scan.skew = Default::default();
        scan.points.extend(
            line.chain(post)
                .chain([[0.0, -7.0, -0.5]])
                .map(|position| Point {
                    position,
                    intensity: 0.0,
                }),
        );
    }
    let world = drive.play();
    let states: Vec<_> = world
        .snapshot
        .census()
        .objects()
        .map(|object| object.state)
        .collect();
    assert!(states.len() >= 2, "{states:?}");
    assert!(states.iter().all(|state| {
        (state.solid.centre.coords.sum() + state.solid.size.sum() + state.covariance.sum())
            .is_finite()
    }));
}
