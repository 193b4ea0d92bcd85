//! Folders of images, as recordings.

use std::fs;
use std::path::Path;

use egosphere_core::{Depth, RawImage, Reading};
use egosphere_drivers::simulator::{Route, Scene, Simulator, default_camera};
use egosphere_worldmodel::Layer;
use nalgebra::{UnitQuaternion, Vector3};
use tempfile::tempdir;

use crate::daemon::{configuration, failure, json};
use crate::drive::{block, plain, quantile};
use crate::map_files::Terrain;

const BOX: [f64; 2] = [9.0, 1.0];

fn save(image: &RawImage, path: &Path) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    let (width, height) = (image.size().width as u32, image.size().height as u32);
    let colour = if image.format().has_colour() {
        image::ColorType::Rgb8
    } else {
        image::ColorType::L16
    };
    image::save_buffer(path, image.bytes(), width, height, colour).unwrap();
}

/// `names` are of a frame's two images and its pose, with `#` for its number. The poses' world has
/// y down.
fn record(folder: &Path, scene: Scene, depth: Option<Depth>, names: [&str; 3]) {
    let mut camera = default_camera();
    camera.depth = depth.unwrap_or(camera.depth);
    let (mount, rig) = (
        camera.body_from_sensor,
        egosphere_core::Rig::new(Vec::new(), vec![camera]),
    );
    let (mut body, mut number) = (Default::default(), 0);
    for reading in Simulator::new(scene, Route::straight(2.0), rig, 1, Some(0.8)) {
        match reading.unwrap() {
            Reading::Pose(fix) => body = fix.map_from_body,
            Reading::Frame(frame) => {
                let [first, second, pose] =
                    names.map(|name| folder.join(name.replace('#', &number.to_string())));
                save(&frame.image, &first);
                save(&frame.second.unwrap(), &second);
                let turn =
                    UnitQuaternion::from_scaled_axis(Vector3::x() * std::f64::consts::FRAC_PI_2);
                let rows = (turn * body * mount).to_matrix().transpose();
                fs::create_dir_all(pose.parent().unwrap()).unwrap();
                fs::write(
                    pose,
                    rows.iter()
                        .map(|value| format!("{value} "))
                        .collect::<String>(),
                )
                .unwrap();
                number += 1;
            }
            _ => {}
        }
    }
}

fn assert_shows_the_box(source: &Path) {
    let out = tempdir().unwrap();
    assert_eq!(
        json(&[&"map", &source, &"--out", &out.path(), &"--backend", &"cpu"])["frames"],
        8
    );
    let terrain = Terrain::read(out.path());
    assert!(quantile(terrain.layer(Layer::Elevation).map(|(_, z)| z.abs()), 0.5) < 0.05);
    let blocked = terrain
        .layer(Layer::Obstacle)
        .filter(|(_, probability)| *probability > 0.5);
    assert!(
        quantile(
            blocked.map(|([x, y], _)| (x - BOX[0]).hypot(y - BOX[1])),
            0.5
        ) < 1.0
    );
}

#[test]
fn depth_images_with_a_pose_each_are_mapped_upright() {
    let (folder, names) = (
        tempdir().unwrap(),
        ["frame-#.color.png", "frame-#.depth.png", "frame-#.pose.txt"],
    );
    record(
        folder.path(),
        plain([block(BOX, [1.0; 3])]),
        Some(Depth::Image { scale: 0.001 }),
        names,
    );
    let refusal = failure(&[&"run", &folder.path()]);
    assert!(
        refusal.contains("give its `calibration` or `focal` under [camera.camera]"),
        "{refusal}"
    );
    fs::write(
        folder.path().join("camera-intrinsics.txt"),
        "240 0 159.5\n0 240 95.5\n0 0 1",
    )
    .unwrap();
    assert_shows_the_box(folder.path());
    (0..8).for_each(|number| {
        fs::remove_file(folder.path().join(format!("frame-{number}.color.png"))).unwrap()
    });
    assert_shows_the_box(folder.path());
}

#[test]
fn folders_of_left_and_right_images_are_a_stereo_pair() {
    let (folder, source) =
        configuration("source.recording = '.'\n[camera.camera]\nfocal = 240\nbaseline = 0.3");
    record(
        folder.path(),
        plain([block(BOX, [1.0; 3])]),
        None,
        ["Left/#.png", "Right/#.png", "pose/#.txt"],
    );
    assert_shows_the_box(&source);
}
