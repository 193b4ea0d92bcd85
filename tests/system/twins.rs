//! Every shader against its CPU twin on the same inputs, and the twins across instruction sets.

use std::collections::BTreeSet;
use std::path::Path;

use egosphere_core::{
    Attribute, CameraModel, Control, Depth, Lens, PixelFormat, Rig, Size, Vehicle,
};
use egosphere_drivers::simulator::{Ditch, Route, Scene, default_rig, encode};
use egosphere_entities::Solid;
use egosphere_perception::PairFlow;
use egosphere_shaders::flow::Preset;
use egosphere_shaders::picture::{Developer, Picture, Upload};
use egosphere_shaders::{Device, Probe, Profile, Queue};
use egosphere_worldmodel::{MapSettings, Supposition, Trial, WorldModel};

use crate::drive::{Drive, block, gpu};
use crate::texture::{grey, texture};

fn shaders_under(folder: &Path, names: &mut BTreeSet<String>) {
    for path in std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        if path.is_dir() {
            shaders_under(&path, names);
        } else if std::fs::read_to_string(&path).unwrap().contains("@compute") {
            names.insert(path.file_stem().unwrap().to_str().unwrap().to_owned());
        }
    }
}

/// A LiDAR, a stereo pair and a depth camera, with images of these sizes.
fn rig(camera: Size, lidar: Size) -> Rig {
    let mut rig = default_rig();
    (rig.lidars[0].columns, rig.lidars[0].beams) = (lidar.width, lidar.height);
    let model = CameraModel::pinhole(camera, 0.6 * camera.width as f64 + 2.0);
    rig.cameras[0].model = model;
    if let Depth::Stereo(partner) = &mut rig.cameras[0].depth {
        partner.model = model;
    }
    rig.cameras.push(rig.cameras[0].clone());
    rig.cameras[1].depth = Depth::Image { scale: 0.001 };
    rig
}

/// Every pixel format, cropped and remapped.
fn develop_every_format(queue: &mut Queue, size: Size) {
    let mut generator = fastrand::Rng::with_seed(1);
    let pixels: Vec<[u8; 3]> = (0..size.area())
        .map(|_| [(); 3].map(|()| generator.u8(..)))
        .collect();
    let (mut upload, mut picture) = (Upload::new(queue), Picture::new(queue, size));
    let swirl = |x: usize, y: usize| [x as f32 * 0.93 + y as f32 * 0.11, y as f32 * 1.07 - 0.31];
    for (index, &format) in PixelFormat::ALL.iter().enumerate() {
        upload.send(queue, &encode(format, size, &pixels).unwrap());
        Developer::remapping(queue, size, size, index == 1, swirl).develop(
            queue,
            &upload,
            &mut picture,
        );
        Developer::cropping(egosphere_core::Window::whole(size)).develop(
            queue,
            &upload,
            &mut picture,
        );
        queue.finish().unwrap();
    }
}

fn check_every_shader(camera: Size, lidar: Size) -> Profile {
    let queue = || Queue::probed(&gpu(), Probe::Twin);
    let mut scene = Scene::countryside(1);
    let car = scene.things.push_mut(block([-4.0, -6.0], [4.0, 1.8, 1.5]));
    car.velocity.x = 12.0;
    scene.ponds.push(([3.0, 6.0], 2.0));
    scene.terrain.ditches.push(Ditch {
        centre: [7.0, 0.0].into(),
        heading: 1.5,
        size: [6.0, 1.2, 0.6],
    });
    let mut drive = Drive::new(scene, Route::circuit(8.0), rig(camera, lidar), 0.4);
    if lidar.height > 3 {
        drive.add_rain();
    }
    let mut perception = drive.perception(queue());
    let mut world = WorldModel::new(
        queue(),
        &drive.rig,
        &Vehicle::default(),
        &MapSettings::default(),
    );
    let mut mover = egosphere_core::Mover::default();
    (mover.size, mover.velocity.y, mover.speed_deviation) = ([8.0, 6.0, 5.0].into(), 1.0, 0.3);
    mover.odom_from_box.translation.x = 10.0;
    drive
        .observe_expecting(&mut perception, vec![mover])
        .for_each(|observation| world.observe(&observation).unwrap());

    let mut other = queue();
    develop_every_format(&mut other, camera);
    let snapshot = world.publish();
    let viewpoint = snapshot
        .viewpoint(egosphere_core::Frame::Odom, snapshot.epoch())
        .unwrap();
    let [x, y] = snapshot.levels()[1].middle();
    snapshot
        .visibility_on(&mut other, &viewpoint, ([x, y, 3.0], 0.5), 1)
        .unwrap();
    let fan: Vec<Vec<Control>> = (0..camera.width.min(200))
        .map(|index| {
            vec![
                Control {
                    speed: 5.0 - index as f64 % 7.0,
                    curvature: 0.27 * (index as f64).sin(),
                    spin: 0.0
                };
                20 + index % 37
            ]
        })
        .collect();
    let van = Solid {
        centre: [9.0, -9.0, 0.0].into(),
        size: [4.0, 2.0, 2.0].into(),
        ..Solid::default()
    };
    let mut trial = Trial::default();
    (trial.is_traced, trial.step, trial.start) = (true, 0.2, Some(Default::default()));
    let supposed = snapshot
        .supposing(&viewpoint, &[Supposition::Mover(van, [0.0, 3.0].into())])
        .unwrap();
    supposed
        .roll_out_on(
            &mut other,
            &viewpoint,
            &trial,
            &fan.iter().map(Vec::as_slice).collect::<Vec<_>>(),
        )
        .unwrap();
    let (first, second) = (
        grey(camera, texture),
        grey(camera, |x, y| texture(0.97 * x - 3.0, y + 1.5)),
    );
    PairFlow::new(&other, camera, &[], Preset::Accurate)
        .unwrap()
        .compute(&mut other, &first, &second)
        .unwrap();

    let mut profile = other.take_profile();
    profile.absorb(&perception.take_profile());
    profile.absorb(&world.take_profile());
    let mut all = BTreeSet::new();
    shaders_under(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("shaders/src"),
        &mut all,
    );
    if lidar.height == 1 {
        // A planar scanner sees no ground for a return to lie under.
        all.remove("reflections");
    }
    assert_eq!(
        profile
            .kernels
            .iter()
            .map(|kernel| kernel.name.to_owned())
            .collect::<BTreeSet<_>>(),
        all
    );
    let wrong: Vec<_> = profile
        .kernels
        .iter()
        .filter(|kernel| !kernel.matches_twin())
        .collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
    profile
}

#[test]
fn shaders_match_their_twins_on_one_pixel() {
    check_every_shader(Size::new(1, 1), Size::new(1, 1));
}

#[test]
fn shaders_match_their_twins_at_17_by_3() {
    check_every_shader(Size::new(17, 3), Size::new(17, 3));
}

#[test]
fn shaders_match_their_twins_at_kitti_size() {
    let profile = check_every_shader(Size::new(1242, 375), Size::new(2047, 63));
    let idle: Vec<_> = profile
        .kernels
        .iter()
        .filter(|kernel| kernel.compared == 0)
        .collect();
    assert!(idle.is_empty(), "{idle:#?}");
}

#[test]
fn a_stage_makes_one_submit_and_at_most_one_read_back() {
    let drive = Drive::new(
        Scene::countryside(1),
        Route::circuit(5.0),
        default_rig(),
        0.3,
    );
    let mut perception = drive.perception(Queue::new(&gpu()));
    let mut world = WorldModel::new(
        Queue::new(&gpu()),
        &drive.rig,
        &Vehicle::default(),
        &MapSettings::default(),
    );
    let readings = drive
        .observe(&mut perception)
        .map(|observation| world.observe(&observation).unwrap())
        .count() as u64;
    let stages: u64 = perception
        .take_times()
        .iter()
        .map(|(_, time)| time.runs)
        .sum();
    let (perceiving, fusing) = (
        perception.take_profile().traffic,
        world.take_profile().traffic,
    );
    // The world model's stages are `fusion`, and `tiles` for those that it changed.
    assert_eq!(
        (perceiving.submits, fusing.submits, fusing.read_backs),
        (stages, 2 * readings, 2 * readings)
    );
    // Each scan's counts of dropped points come back, and each reading's patches.
    assert_eq!(perceiving.read_backs, 3 + readings);
}

#[test]
fn the_twins_give_the_same_bits_on_every_instruction_set() {
    let mut rig = default_rig();
    rig.cameras[0].model.lens = Lens::RadialTangential([-0.1, 0.02, 0.0, 0.0, 0.0]);
    let drive = Drive::new(Scene::countryside(2), Route::circuit(5.0), rig, 0.4);
    let (widest, baseline) = (drive.play(), drive.play_on(&Device::baseline_cpu()));
    assert!(widest.has_the_map_of(&baseline));
    for attribute in [
        Attribute::Flow,
        Attribute::Disparity,
        Attribute::EstimatedIntensity,
        Attribute::RangeRate,
    ] {
        let bits = |world: &crate::drive::World| -> Vec<u32> {
            world
                .image("camera", attribute)
                .values()
                .iter()
                .map(|value| value.to_bits())
                .collect()
        };
        assert!(bits(&widest) == bits(&baseline), "{attribute}");
    }
}
