//! Scenes that have broken similar maps.

use egosphere_core::Reading;
use egosphere_drivers::simulator::{Ditch, Route, Scene, Shape, Thing};
use egosphere_worldmodel::Layer;
use nalgebra::UnitQuaternion;

use crate::drive::{Drive, block, lidar_rig, plain};

const NONE: Vec<[f64; 2]> = Vec::new();

#[test]
fn a_box_that_is_taken_away_is_cleared_within_a_second() {
    for (speed, place) in [(0.0, [8.0, 2.0]), (3.0, [18.0, 3.0])] {
        let mut thing = block(place, [1.0; 3]);
        thing.present = -1.0..1.95;
        let drive = Drive::straight(plain([thing]), speed, 3.0);
        assert!(drive.until(2.0).play().obstacles_near(place, 1.0).len() >= 3);
        assert_eq!(
            drive.play().obstacles_near(place, 30.0),
            NONE,
            "at {speed} m/s"
        );
    }
}

#[test]
fn a_person_who_walks_by_against_open_sky_leaves_no_trail() {
    let mut person = Thing::new(Shape::Post, [8.0, -4.0, 0.9], [0.45, 0.45, 1.8]);
    person.velocity.y = 1.4;
    // From so low, every beam that meets the person above the knees goes on into the sky.
    let mut rig = lidar_rig();
    rig.lidars[0].body_from_sensor.translation.z = 0.25;
    rig.carrier = Default::default();
    let world = Drive::new(plain([person]), Route::default(), rig, 6.0).play();
    let now = [8.0, -4.0 + 1.4 * 5.9];
    assert!(world.at(now, Layer::Entity).is_some());
    assert_eq!(world.obstacles_near(now, 50.0), NONE);
}

#[test]
fn a_rock_that_is_out_of_view_for_a_minute_is_still_there() {
    let rock = Thing::new(Shape::Ball, [12.0, 0.0, 0.0], [1.2, 1.2, 1.2]);
    let mut screen = block([7.0, 0.0], [0.2, 5.0, 3.0]);
    screen.present = 1.0..99.0;
    let mut rig = lidar_rig();
    rig.lidars[0].columns = 300;
    let drive = Drive::new(plain([rock, screen]), Route::default(), rig, 61.0);
    let (seen, later) = (drive.until(1.0).play(), drive.play());
    let cells = seen.obstacles_near([12.0, 0.0], 1.0);
    assert!(!cells.is_empty() && cells == later.obstacles_near([12.0, 0.0], 1.0));
    assert!((later.at(cells[0], Layer::Age).unwrap() - 60.0).abs() < 0.5);
}

#[test]
fn a_low_rock_is_kept_as_it_passes_into_the_blind_ring() {
    for height in [0.38, 0.45, 0.6] {
        let rock = Thing::new(Shape::Ball, [20.1, 1.7, 0.0], [0.7, 0.7, 2.0 * height]);
        let world = Drive::straight(plain([rock]), 5.0, 3.9).play();
        assert!(
            !world.obstacles_near([20.1, 1.7], 0.6).is_empty(),
            "{height} m"
        );
    }
}

#[test]
fn a_ramp_of_ten_degrees_is_drivable_and_the_ditch_beside_it_is_not() {
    let tilt = 10_f64.to_radians();
    // Its top face rises from the ground at x = 10.
    let mut ramp = Thing::new(
        Shape::Block,
        [10.0 + tilt.sin(), 3.0, -tilt.cos()],
        [24.0, 5.0, 2.0],
    );
    ramp.rotation = UnitQuaternion::from_euler_angles(0.0, -tilt, 0.0);
    let mut scene = plain([ramp]);
    scene.terrain.ditches.push(Ditch {
        centre: [11.0, -3.5].into(),
        heading: 90_f64.to_radians(),
        size: [7.0, 1.5, 0.5],
    });
    let world = Drive::straight(scene, 3.0, 2.5).play();

    let up = world.what_if(&[[7.0, 3.0], [17.0, 3.0]]);
    assert!(up.collision.is_none() && up.unknown_share < 0.05, "{up:?}");
    assert!(
        (up.worst_slope.unwrap() - tilt).abs() < 4_f64.to_radians(),
        "{up:?}"
    );
    let across = world
        .what_if(&[[7.0, -2.5], [17.0, -2.5]])
        .collision
        .unwrap();
    assert!((10.0..12.3).contains(&across.place[0]), "{across:?}");
}

#[test]
fn the_vehicle_passes_under_a_branch_at_three_metres_but_not_one_at_1_2() {
    let branch = |y: f64, z: f64| {
        let mut branch = Thing::new(Shape::Post, [20.0, y, z + 0.1], [0.2, 0.2, 4.0]);
        branch.rotation = UnitQuaternion::from_euler_angles(90_f64.to_radians(), 0.0, 0.0);
        branch
    };
    let drive = Drive::straight(plain([branch(3.5, 3.0), branch(-3.5, 1.2)]), 4.0, 4.5);
    // From afar, where few beams meet them, and from so near that none does.
    for seconds in [2.0, 3.0, 4.5] {
        let world = drive.until(seconds).play();
        let high = world.what_if(&[[15.0, 3.5], [24.0, 3.5]]);
        assert!(
            high.collision.is_none() && (high.overhead_clearance.unwrap() - 3.0).abs() < 0.2,
            "{seconds} s: {high:?}"
        );
        let low = world.what_if(&[[15.0, -3.5], [24.0, -3.5]]);
        assert!(
            low.collision.is_some() && (low.overhead_clearance.unwrap() - 1.2).abs() < 0.2,
            "{seconds} s: {low:?}"
        );
    }
}

#[test]
fn no_obstacle_appears_when_the_body_pitches_three_degrees() {
    let mut route = Route::straight(5.0);
    route.rocking = 3_f64.to_radians();
    let drive = Drive::new(plain([]), route, lidar_rig(), 3.0);
    for seconds in [0.3, 0.8, 3.0] {
        assert_eq!(
            drive.until(seconds).play().obstacles_near([0.0; 2], 100.0),
            NONE
        );
    }
}

#[test]
fn the_same_drive_at_northing_3_948_996_gives_the_same_map_shifted() {
    const SHIFT: [f64; 3] = [366_000.0, 3_948_996.0, 120.0];
    let here = Drive::new(Scene::countryside(1), Route::circuit(5.0), lidar_rig(), 2.0);
    let mut there = here.clone();
    for reading in &mut there.readings {
        if let Reading::Pose(fix) = reading {
            fix.map_from_body.translation.vector += nalgebra::Vector3::from(SHIFT);
        }
    }
    let (here, there) = (here.play(), there.play());
    for (layer, rise) in [(Layer::Elevation, SHIFT[2]), (Layer::Obstacle, 0.0)] {
        let cells = here.cells(layer);
        let same = |([x, y], value): &&([f64; 2], f64)| {
            there
                .at([x + SHIFT[0], y + SHIFT[1]], layer)
                .is_some_and(|other| (other - rise - value).abs() < 1e-3)
        };
        // The poses are rounded to half a nanometre, which may move a point over a cell's edge.
        assert!(
            cells.len() > 10_000 && cells.len() - cells.iter().filter(same).count() <= 3,
            "{layer}"
        );
    }
}
