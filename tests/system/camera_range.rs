//! A camera's range, motion, classes and map, against the simulator's truth.

use egosphere_core::{Attribute, Depth, Image, Lens, Rig, Size, Window};
use egosphere_drivers::simulator::{Route, Scene, default_rig};
use egosphere_perception::Rectification;
use egosphere_worldmodel::Layer;
use nalgebra::{Point2, Vector3};

use crate::drive::{Drive, World, block, camera_rig, pixels, plain, quantile};

const SECONDS: f64 = 1.0;
const LAST_FRAME_S: f64 = 0.9;
const SPEED: f64 = 4.0;

/// What a pixel of the last frame really shows.
struct Truth {
    x: usize,
    y: usize,
    range: f64,
    ray: Vector3<f64>,
    thing: Option<usize>,
}

/// The world after a drive along x, and the truth of the pixels that show something within 15 m.
fn drive(scene: &Scene, rig: Rig) -> (World, Vec<Truth>) {
    let (route, ideal) = (
        Route::straight(SPEED),
        Rectification::new(&rig.cameras[0]).unwrap(),
    );
    let world = Drive::new(scene.clone(), route, rig, SECONDS).play();
    let pose = route.pose(&scene.terrain, LAST_FRAME_S) * ideal.body_from_camera;
    let truth = |(x, y): (usize, usize)| {
        let ray = pose * ideal.model.ideal_ray(x as f64, y as f64).normalize();
        let hit = scene.cast(pose.translation.vector.into(), ray, 15.0, LAST_FRAME_S)?;
        Some(Truth {
            x,
            y,
            range: hit.distance,
            ray,
            thing: hit.thing,
        })
    };
    let truths = pixels(&Image::unknown(ideal.model.size, 1))
        .filter_map(truth)
        .collect();
    (world, truths)
}

/// Each known pixel's error as a share of its truth, and the share of the pixels that are known.
fn relative_errors<'a>(
    image: &Image,
    truths: impl IntoIterator<Item = &'a Truth>,
    truth: impl Fn(&Truth) -> f64,
) -> (Vec<f64>, f64) {
    let errors: Vec<f64> = truths
        .into_iter()
        .map(|at| (f64::from(image.pixel(at.x, at.y)[0]) / truth(at) - 1.0).abs())
        .collect();
    let known: Vec<f64> = errors
        .iter()
        .copied()
        .filter(|error| !error.is_nan())
        .collect();
    let share = known.len() as f64 / errors.len() as f64;
    (known, share)
}

fn wall_scene() -> Scene {
    plain([block([14.0, 1.0], [1.0, 4.0, 2.5])])
}

#[test]
fn range_its_rate_and_time_to_contact_are_those_of_the_scene() {
    let (world, truths) = drive(&wall_scene(), camera_rig());
    type Formula = fn(&Truth) -> f64;
    let expectations: [(Attribute, Formula, f64); 4] = [
        (Attribute::Range, |at| at.range, 0.9),
        (Attribute::RangeRate, |at| -SPEED * at.ray.x, 0.9),
        (
            Attribute::TimeToContact,
            |at| at.range / (SPEED * at.ray.x),
            0.9,
        ),
        (Attribute::FlowRange, |at| at.range, 0.5),
    ];
    for (attribute, truth, least_known) in expectations {
        let (errors, known) = relative_errors(&world.image("camera", attribute), &truths, truth);
        assert!(
            known > least_known && quantile(errors, 0.8) < 0.06,
            "{attribute}"
        );
    }
    let (range, variance) = (
        world.image("camera", Attribute::Range),
        world.image("camera", Attribute::RangeVariance),
    );
    let deviations = truths.iter().map(|at| {
        (f64::from(range.pixel(at.x, at.y)[0]) - at.range).abs()
            / f64::from(variance.pixel(at.x, at.y)[0]).sqrt()
    });
    assert!(quantile(deviations.filter(|value| !value.is_nan()), 0.9) < 3.0);
}

#[test]
fn each_source_of_depth_gives_range_and_a_lidar_sharpens_it() {
    let median_error = |mut rig: Rig, depth: Option<Depth>| {
        rig.cameras[0].depth = depth.unwrap_or(rig.cameras[0].depth);
        let (world, truths) = drive(&wall_scene(), rig);
        let (errors, known) =
            relative_errors(&world.image("camera", Attribute::Range), &truths, |at| {
                at.range
            });
        assert!(known > 0.5, "{depth:?}");
        quantile(errors, 0.5)
    };
    let flow_alone = median_error(camera_rig(), Some(Depth::None));
    assert!(flow_alone < 0.04);
    assert!(median_error(default_rig(), Some(Depth::None)) < flow_alone);
    assert!(median_error(camera_rig(), Some(Depth::Image { scale: 0.001 })) < 0.005);
}

#[test]
fn distorted_lenses_give_the_same_ranges() {
    for lens in [
        Lens::RadialTangential([-0.25, 0.06, 0.001, 0.0, 0.0]),
        Lens::Fisheye([0.02, -0.01, 0.0, 0.0]),
    ] {
        let mut rig = camera_rig();
        rig.cameras[0].model.lens = lens;
        if let Depth::Stereo(partner) = &mut rig.cameras[0].depth {
            partner.model.lens = lens;
            partner.left_from_right.rotation =
                nalgebra::UnitQuaternion::from_euler_angles(0.02, -0.01, 0.015);
        }
        let (world, truths) = drive(&wall_scene(), rig);
        let (errors, known) =
            relative_errors(&world.image("camera", Attribute::Range), &truths, |at| {
                at.range
            });
        assert!(known > 0.9 && quantile(errors, 0.8) < 0.03, "{lens:?}");
    }
}

#[test]
fn only_what_moves_by_itself_has_flow_left_over() {
    let mut mover = block([11.0, -3.0], [1.0, 2.0, 1.8]);
    mover.velocity.y = 3.0;
    let (world, truths) = drive(&plain([mover]), camera_rig());
    let (residual, classes) = (
        world.image("camera", Attribute::ResidualFlow),
        world.image("camera", Attribute::Classes),
    );
    let on = |thing: Option<usize>| truths.iter().filter(move |at| at.thing == thing);
    let across = |at: &Truth| f64::from(residual.pixel(at.x, at.y)[0]);
    // 0.3 m to the left in a frame, 5.7 m from a lens of 240 px.
    assert!((quantile(on(Some(0)).map(across), 0.5) + 0.3 * 240.0 / 5.7).abs() < 1.5);
    assert!(
        quantile(
            on(None)
                .map(|at| across(at).abs())
                .filter(|value| !value.is_nan()),
            0.8
        ) < 1.0
    );
    let moving = |thing| {
        on(thing)
            .filter(|at| classes.pixel(at.x, at.y)[0] >= 16.0)
            .count() as f64
            / on(thing).count() as f64
    };
    assert!(
        moving(Some(0)) > 0.5 && moving(None) < 0.03,
        "{} {}",
        moving(Some(0)),
        moving(None)
    );
}

#[test]
fn a_wall_has_edges_of_range_and_colour_round_a_smooth_face() {
    let (mut scene, mut rig) = (wall_scene(), camera_rig());
    scene.things[0].colour = [0.9, 0.2, 0.2];
    rig.cameras[0].depth = Depth::Image { scale: 0.002 };
    let (world, truths) = drive(&scene, rig);
    let classes = world.image("camera", Attribute::Classes);
    let has = |x: usize, y: usize, bit: u32| classes.pixel(x, y)[0] as u32 & bit != 0;
    // This row meets the wall well above its foot, with the ground far behind.
    let columns: Vec<usize> = truths
        .iter()
        .filter(|at| at.thing.is_some() && at.y == 72)
        .map(|at| at.x)
        .collect();
    let (edge, middle) = (columns[0], columns[columns.len() / 2]);
    assert!(has(edge, 72, 2) && has(edge, 72, 4) && !has(edge, 72, 8));
    assert!(has(middle, 72, 8) && !has(middle, 72, 4));
    let top = truths
        .iter()
        .filter(|at| at.thing.is_some() && at.x == middle)
        .map(|at| at.y)
        .min()
        .unwrap();
    assert!(has(middle, top, 1));
}

#[test]
fn cameras_alone_map_the_ground_its_colour_and_an_obstacle() {
    let mut scene = wall_scene();
    scene.terrain =
        egosphere_drivers::simulator::Terrain::rolling(&mut fastrand::Rng::with_seed(3));
    scene.things[0].centre.z += scene.terrain.height(Point2::new(14.0, 1.0)) - 0.3;
    scene.things[0].colour = [0.1, 0.2, 0.9];
    for depth in [camera_rig().cameras[0].depth, Depth::Image { scale: 0.001 }] {
        let mut rig = camera_rig();
        rig.cameras[0].depth = depth;
        let (world, _) = drive(&scene, rig);
        let near = world
            .cells(Layer::Elevation)
            .into_iter()
            .filter(|([x, _], _)| *x < 12.0);
        let errors: Vec<f64> = near
            .map(|(place, z)| (z - scene.terrain.height(place.into())).abs())
            .collect();
        assert!(
            errors.len() > 200 && quantile(errors, 0.95) < 0.05,
            "{depth:?}"
        );
        assert!(
            world
                .what_if(&[[5.0, 0.0], [14.0, 0.0]])
                .collision
                .is_some(),
            "{depth:?}"
        );
        assert!(
            world
                .what_if(&[[5.0, 0.0], [10.0, 0.0]])
                .collision
                .is_none(),
            "{depth:?}"
        );
        assert!(world.at([8.0, 0.0], Layer::Green) > world.at([8.0, 0.0], Layer::Blue));
        assert!(
            world.at([13.45, 1.0], Layer::Blue) > world.at([13.45, 1.0], Layer::Green),
            "{depth:?}"
        );
    }
}

#[test]
fn only_the_windows_of_attention_are_known() {
    let mut rig = camera_rig();
    let windows = [(200, 120), (150, 60)].map(|(left, top)| Window {
        left,
        top,
        size: Size::new(60, 40),
    });
    rig.cameras[0].windows = windows.to_vec();
    let (world, truths) = drive(&wall_scene(), rig);
    let intensity = world.image("camera", Attribute::Intensity);
    assert_eq!(
        intensity
            .values()
            .iter()
            .filter(|value| !value.is_nan())
            .count(),
        2 * 60 * 40
    );
    let attended = truths
        .iter()
        .filter(|at| !intensity.pixel(at.x, at.y)[0].is_nan());
    let (errors, known) =
        relative_errors(&world.image("camera", Attribute::Range), attended, |at| {
            at.range
        });
    assert!(known > 0.95 && quantile(errors, 0.8) < 0.03);
}
