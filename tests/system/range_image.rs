//! A LiDAR's range image and the maps made from it, against the simulator's truth.

use egosphere_core::{Attribute, Frame, Skew};
use egosphere_drivers::simulator::{Route, Scene};
use egosphere_worldmodel::Layer;

use crate::drive::{Drive, block, gpu, lidar_rig, pixels, plain, quantile};

#[test]
fn a_plain_and_a_wall_have_their_ranges_gradients_and_normals() {
    let mut rig = lidar_rig();
    rig.lidars[0].noise = 0.0;
    let world = Drive::new(
        plain([block([10.5, 0.0], [1.0, 8.0, 6.0])]),
        Route::default(),
        rig,
        0.1,
    )
    .play();
    let at = |attribute, x, y| world.image("lidar", attribute).pixel(x, y).to_vec();
    let to_ground = |row: f32| 1.8 / (row * 35.0 / 31.0 - 10.0).to_radians().sin();
    assert!((at(Attribute::Range, 100, 30)[0] - to_ground(30.0)).abs() < 0.003);
    let gradient = at(Attribute::RangeGradient, 100, 30);
    assert!(
        gradient[0].abs() < 1e-3
            && (gradient[1] - (to_ground(31.0) - to_ground(29.0)) / 2.0).abs() < 0.003
    );
    assert!(at(Attribute::Normal, 100, 30)[2] > 0.999 && at(Attribute::Normal, 450, 9)[0] < -0.999);
    assert!(
        at(Attribute::Roughness, 450, 9)[0] < 1e-3 && at(Attribute::Intensity, 450, 9) == [0.55]
    );
    assert!(at(Attribute::Range, 100, 2)[0].is_nan() && at(Attribute::Normal, 100, 2)[0].is_nan());
}

#[test]
fn roughness_shows_a_walls_noise() {
    let world = Drive::straight(plain([block([10.5, 0.0], [1.0, 8.0, 6.0])]), 0.0, 0.1).play();
    let roughness = world.image("lidar", Attribute::Roughness);
    let on_wall = pixels(&roughness).filter(|(x, y)| (420..480).contains(x) && (2..15).contains(y));
    let median = quantile(on_wall.map(|(x, y)| roughness.pixel(x, y)[0].into()), 0.5);
    assert!((0.015..0.04).contains(&median), "{median}");
}

#[test]
fn the_sweeps_motion_is_taken_out() {
    let mut route = Route::straight(15.0);
    route.curvature = 0.05;
    let walls = [block([-12.7, 0.0], [1.0, 30.0, 3.0])];
    let mut drive = Drive::new(plain(walls), route, lidar_rig(), 0.4);
    let off_wall = |drive: &Drive| {
        drive
            .play()
            .obstacles_near([0.0; 2], 50.0)
            .iter()
            .filter(|place| (place[0] + 12.2).abs() > 0.1)
            .count()
    };
    assert_eq!(off_wall(&drive), 0);
    drive
        .scans()
        .for_each(|scan| scan.skew = Skew::Clockwise { period: 0.1 });
    assert_eq!(off_wall(&drive), 0);
    drive.scans().for_each(|scan| scan.skew = Skew::None);
    assert!(off_wall(&drive) > 20);
}

#[test]
fn rolling_ground_is_mapped_on_every_level_and_on_both_back_ends() {
    let mut scene = Scene::countryside(5);
    scene.things.clear();
    scene.terrain.ditches.clear();
    let drive = Drive::new(scene.clone(), Route::circuit(5.0), lidar_rig(), 4.0);
    for world in [drive.play(), drive.play_on(&gpu())] {
        let near = |([x, y], _): &([f64; 2], f64)| (x - 10.0).hypot(*y) < 20.0;
        let heights = world.cells(Layer::Elevation).into_iter().filter(near);
        let errors: Vec<f64> = heights
            .map(|(place, z)| (z - scene.terrain.height(place.into())).abs())
            .collect();
        assert!(errors.len() > 7000 && quantile(errors, 0.99) < 0.03);
        let slope_errors =
            world
                .cells(Layer::Slope)
                .into_iter()
                .filter(near)
                .map(|([x, y], slope)| {
                    let rise = |dx: f64, dy: f64| {
                        scene.terrain.height([x + dx, y + dy].into())
                            - scene.terrain.height([x - dx, y - dy].into())
                    };
                    (slope - rise(0.5, 0.0).hypot(rise(0.0, 0.5)).atan()).abs()
                });
        assert!(quantile(slope_errors, 0.95) < 1_f64.to_radians());
        assert!(
            quantile(
                world
                    .cells(Layer::Roughness)
                    .into_iter()
                    .filter(near)
                    .map(|(_, metres)| metres),
                0.95
            ) < 0.02
        );
        assert_eq!(
            world.obstacles_near([10.0, 0.0], 200.0),
            Vec::<[f64; 2]>::new()
        );
        for (level, bound) in [(2, 0.15), (3, 1.0)] {
            let place = world
                .snapshot
                .place(&world.viewpoint(Frame::Map), [14.0, 14.0], Some(level))
                .unwrap();
            assert!(
                (place.get(Layer::Elevation).unwrap() - scene.terrain.height([14.0, 14.0].into()))
                    .abs()
                    < bound
            );
        }
    }
}

#[test]
fn a_lidar_that_is_tilted_or_upside_down_maps_the_same_world() {
    for (roll, pitch, elevations) in [
        (0.0, 0.2, [-25.0, 10.0]),
        (std::f64::consts::PI, 0.0, [-10.0, 25.0_f64]),
    ] {
        let mut rig = lidar_rig();
        rig.lidars[0].body_from_sensor.rotation =
            nalgebra::UnitQuaternion::from_euler_angles(roll, pitch, 1.0);
        rig.lidars[0].elevations = elevations.map(f64::to_radians);
        let world = Drive::new(
            plain([block([12.0, 4.0], [1.0; 3])]),
            Route::straight(3.0),
            rig,
            1.0,
        )
        .play();
        let blocked = world.obstacles_near([12.0, 4.0], 1.0);
        assert!(!blocked.is_empty() && blocked == world.obstacles_near([0.0; 2], 100.0));
        assert!(
            quantile(
                world
                    .cells(Layer::Elevation)
                    .into_iter()
                    .map(|(_, z)| z.abs()),
                0.99
            ) < 0.03
        );
    }
}
