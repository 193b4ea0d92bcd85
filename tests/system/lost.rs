//! Odometry where its inputs are awkward: it keeps the pose, or says that it has not.

use egosphere_core::{Frame, Pose, Reading, Sensor, Time};
use egosphere_drivers::simulator::{Route, Scene};
use egosphere_runtime::EventKind;

use crate::drive::{Drive, World, block, lidar_rig, plain};
use crate::own_motion::{aided, drift, estimate};

fn seconds(reading: &Reading) -> f64 {
    reading.time().seconds_since(Time::default())
}

fn assert_kept(world: &World, scene: &Scene, route: &Route) {
    let drift = drift(world, scene, route);
    assert!(drift < 0.5, "{drift} m");
    assert_eq!(world.events(EventKind::OdometryLost), Vec::<&str>::new());
}

/// Boxes of many sizes and at uneven places, on both sides of the x axis.
fn street() -> Scene {
    plain((0..60).map(|index| {
        let uneven = |step: u32| f64::from(index * step % 17) / 17.0;
        let side = if index % 2 == 0 { 1.0 } else { -1.0 };
        let place = [
            3.0 * f64::from(index) - 40.0 + 2.0 * uneven(5),
            side * (7.0 + 8.0 * uneven(7)),
        ];
        block(place, [1.0 + 2.0 * uneven(3), 2.0, 2.0 + 3.0 * uneven(11)])
    }))
}

#[test]
fn a_drive_that_begins_at_speed_is_followed_from_its_first_scans() {
    let (scene, route) = (street(), Route::straight(25.0));
    let world = estimate(Drive::new(scene.clone(), route, lidar_rig(), 2.0).setup());
    assert_kept(&world, &scene, &route);
}

#[test]
fn a_gap_of_a_second_and_a_half_in_a_turn_is_bridged() {
    let (scene, route) = (Scene::countryside(1), Route::circuit(6.0));
    let mut drive = Drive::new(scene.clone(), route, lidar_rig(), 5.0);
    drive
        .readings
        .retain(|reading| !(2.0..3.5).contains(&seconds(reading)));
    assert_kept(&estimate(drive.setup()), &scene, &route);
}

#[test]
fn an_imu_that_reads_in_g_is_rescaled_and_named() {
    let (scene, route) = (Scene::countryside(1), Route::circuit(6.0));
    let mut drive = Drive::new(scene.clone(), route, aided(&[Sensor::Imu]), 4.0);
    for reading in &mut drive.readings {
        if let Reading::Imu(sample) = reading {
            sample.acceleration /= 9.80665;
        }
    }
    let world = estimate(drive.setup());
    assert_kept(&world, &scene, &route);
    assert_eq!(world.events(EventKind::ImuUnits).len(), 1);
}

#[test]
fn one_scan_that_is_stamped_an_hour_ahead_costs_only_that_scan() {
    let (scene, route) = (street(), Route::straight(5.0));
    let mut drive = Drive::new(scene.clone(), route, lidar_rig(), 3.0);
    drive.scans().nth(10).unwrap().time = Time::from_seconds(3600.0);
    let world = estimate(drive.setup());
    assert_kept(&world, &scene, &route);
    assert!(world.pose(Frame::Odom).translation.x > 14.0);
    assert_eq!(world.events(EventKind::ReadingDropped).len(), 1);
}

#[test]
fn scans_of_another_place_are_a_loss_and_never_join_the_old_map() {
    let hall = [
        block([9.0, 0.0], [0.3, 12.0, 4.0]),
        block([-4.0, 0.0], [0.3, 12.0, 4.0]),
        block([2.0, 4.0], [14.0, 0.3, 4.0]),
        block([2.0, -5.0], [14.0, 0.3, 4.0]),
    ];
    let mut drive = Drive::straight(street(), 0.0, 2.0);
    let elsewhere = Drive::straight(plain(hall), 0.0, 8.0).readings;
    drive
        .readings
        .extend(elsewhere.into_iter().filter(|later| seconds(later) >= 2.0));
    let doubt = |world: &World| {
        let state = world
            .snapshot
            .own_state(&world.viewpoint(Frame::Odom), None);
        state.unwrap().uncertainty.position.unwrap()
    };

    let before = estimate(drive.until(2.0).setup());
    let lost = estimate(drive.until(2.5).setup());
    assert_eq!(lost.events(EventKind::OdometryLost).len(), 1);
    assert!(lost.obstacles_near([9.0, 0.0], 2.0).is_empty());
    assert!(doubt(&lost) > 2.0 * doubt(&before));

    let after = estimate(drive.setup());
    assert_eq!(after.events(EventKind::OdometryRecovered).len(), 1);
    assert!(!after.obstacles_near([9.0, 0.0], 2.0).is_empty());
    assert!(!before.obstacles_near([0.0, 20.0], 12.0).is_empty());
    assert!(after.obstacles_near([0.0, 20.0], 12.0).is_empty());
}

#[test]
fn wheels_that_give_only_their_pose_carry_the_vehicle_over_bare_ground() {
    let (scene, route) = (plain([]), Route::straight(4.0));
    let mut drive = Drive::new(scene.clone(), route, aided(&[Sensor::Wheels]), 4.0);
    for reading in &mut drive.readings {
        let along = 4.0 * seconds(reading);
        if let Reading::Wheels(wheels) = reading {
            wheels.speed = 0.0;
            wheels.pose = Some(Pose::translation(100.0 + along, 50.0, 0.0));
        }
    }
    let drift = drift(&estimate(drive.setup()), &scene, &route);
    assert!(drift < 0.8, "{drift} m");
}
