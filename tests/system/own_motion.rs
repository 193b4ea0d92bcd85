//! Estimated poses against the simulator's true ones.

use egosphere_core::{Frame, Pose, Reading, Rig, Sensor, Time, Utm};
use egosphere_drivers::simulator::{ORIGIN, Route, Scene, Simulator};
use egosphere_runtime::{EventKind, Poses, Setup};
use egosphere_shaders::Device;

use crate::drive::{Drive, World, block, camera_rig, lidar_rig, plain};

pub(crate) fn estimate(mut setup: Setup) -> World {
    setup.poses = Poses::Estimate;
    World::of(setup, &Device::cpu())
}

pub(crate) fn aided(aids: &[Sensor]) -> Rig {
    let mut rig = lidar_rig();
    rig.aids = aids.iter().map(|&aid| (aid, Pose::identity())).collect();
    rig
}

/// How far the last pose is from the truth, in metres, when the first is taken as true.
pub(crate) fn drift(world: &World, scene: &Scene, route: &Route) -> f64 {
    let state = world
        .snapshot
        .own_state(&world.viewpoint(Frame::Odom), None)
        .unwrap();
    let [first, last] = [0.0, state.time.seconds_since(Time::default())]
        .map(|seconds| route.pose(&scene.terrain, seconds));
    (first.inv_mul(&last).translation.vector - state.frame_from_body.translation.vector).norm()
}

#[test]
fn lidar_alone_drifts_under_half_a_percent_over_a_kilometre_of_turns_and_hills() {
    let route = Route::course(10.0, 1000.0);
    let scene = Scene::along(route, 1000.0, 1);
    let world = estimate(Setup::new(Box::new(Simulator::new(
        scene.clone(),
        route,
        lidar_rig(),
        1,
        Some(100.0),
    ))));
    let drift = drift(&world, &scene, &route);
    assert!(drift < 5.0, "{drift} m");
}

#[test]
fn in_a_corridor_or_on_a_flat_field_the_wheels_carry_the_pose_and_its_doubt_grows() {
    let corridor = plain([-3.0, 3.0].map(|y| block([0.0, y], [600.0, 0.3, 3.0])));
    for scene in [corridor, plain([])] {
        let route = Route::straight(4.0);
        let run =
            |aids: &[Sensor]| estimate(Drive::new(scene.clone(), route, aided(aids), 5.0).setup());
        let (alone, helped) = (run(&[]), run(&[Sensor::Wheels, Sensor::Imu]));
        let doubt = |world: &World| {
            world
                .snapshot
                .own_state(&world.viewpoint(Frame::Map), None)
                .unwrap()
                .uncertainty
                .position
                .unwrap()
        };
        let drift = drift(&helped, &scene, &route);
        assert!(drift < 0.8, "{drift} m");
        assert!(
            doubt(&alone) > 3.0 * doubt(&helped),
            "{} {}",
            doubt(&alone),
            doubt(&helped)
        );
    }
}

#[test]
fn a_jump_of_the_gnss_is_rejected_and_never_moves_the_local_map() {
    let (scene, route) = (Scene::countryside(1), Route::circuit(6.0));
    let clean = Drive::new(scene.clone(), route, aided(&[Sensor::Gnss]), 8.0);
    let mut jumped = clean.clone();
    for reading in &mut jumped.readings {
        if let Reading::Gnss(fix) = reading
            && (6.0..7.5).contains(&fix.time.seconds_since(Time::default()))
        {
            fix.latitude += 30.0 / 111_000.0;
        }
    }
    let (clean, jumped) = (estimate(clean.setup()), estimate(jumped.setup()));
    assert!(
        clean
            .pose(Frame::Odom)
            .inv_mul(&jumped.pose(Frame::Odom))
            .translation
            .vector
            .norm()
            < 1e-3
    );
    assert!(
        clean.events(EventKind::ReadingDropped).is_empty()
            && !jumped.events(EventKind::ReadingDropped).is_empty()
    );
    let origin = Utm::around(ORIGIN[0], ORIGIN[1])
        .unwrap()
        .place(ORIGIN[0], ORIGIN[1])
        .unwrap();
    let off = jumped.pose(Frame::Map).translation.vector
        - route.pose(&scene.terrain, 7.9).translation.vector;
    let error = (off.x - origin.easting).hypot(off.y - origin.northing);
    assert!(error < 0.6, "{error} m");
}

#[test]
fn stereo_and_flow_alone_give_the_motion() {
    let (scene, route) = (Scene::countryside(1), Route::circuit(5.0));
    let world = estimate(Drive::new(scene.clone(), route, camera_rig(), 4.0).setup());
    let drift = drift(&world, &scene, &route);
    assert!(drift < 0.05 * 20.0, "{drift} m");
}
