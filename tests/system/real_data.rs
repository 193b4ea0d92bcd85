//! Real recordings, which are not part of the project. `EGOSPHERE_DATA` names their folder.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use egosphere_worldmodel::Layer;

use crate::daemon::{Daemon, configuration, json};
use crate::drive::quantile;
use crate::map_files::{Terrain, trajectory};

pub(crate) fn data(path: &str) -> PathBuf {
    let folder = std::env::var_os("EGOSPHERE_DATA")
        .expect("set EGOSPHERE_DATA to the folder that holds drives/, flow/ and stereo/");
    Path::new(&folder).join(path).canonicalize().unwrap()
}

fn map_raw_drive(setting: &str) -> (Terrain, Vec<Vec<f64>>) {
    let (folder, source) = configuration(&format!(
        "[source]\nrecording = {:?}\n{setting}",
        data("drives/kitti-raw-0009")
    ));
    json(&[
        &"map",
        &source,
        &"--out",
        &folder.path(),
        &"--backend",
        &"cpu",
    ]);
    (Terrain::read(folder.path()), trajectory(folder.path()))
}

fn from_track([x, y]: [f64; 2], track: &[Vec<f64>]) -> f64 {
    track
        .iter()
        .map(|pose| (pose[1] - x).hypot(pose[2] - y))
        .fold(f64::MAX, f64::min)
}

#[test]
#[ignore = "needs EGOSPHERE_DATA"]
fn the_daemon_takes_in_a_raw_drive_on_both_back_ends_and_finds_the_road_clear() {
    for backend in ["cpu", "gpu"] {
        let daemon = Daemon::start(&[
            &"run",
            &data("drives/kitti-raw-0009"),
            &"--rate",
            &"max",
            &"--backend",
            &backend,
        ]);
        let status = daemon.await_status(|status| status["ended"] == true);
        assert_eq!(
            [
                &status["scans"],
                &status["frames"],
                &status["dropped_readings"],
                &status["header"]["map_epsg"]
            ],
            [30, 30, 0, 32632]
        );
        let ahead = daemon.ask("what-if --frame body --path=-20,0;12,0 --speed 30");
        assert!(
            ahead["collides"] == false
                && ahead["overhead_clearance"].as_f64() > Some(1.9)
                && ahead["unknown_share"].as_f64() < Some(0.02),
            "{ahead}"
        );
        assert!(
            (daemon.ask("what-is --frame body --at=8,0")["elevation"]
                .as_f64()
                .unwrap()
                + 1.73)
                .abs()
                < 0.15
        );
        assert!(backend == "gpu" || daemon.megabytes("VmHWM") < 500.0);
    }
}

#[test]
#[ignore = "needs EGOSPHERE_DATA"]
fn the_map_from_stereo_alone_agrees_with_the_lidars_on_ground_within_15_m() {
    let ((lidar, track), (stereo, _)) = (
        map_raw_drive("cameras = false"),
        map_raw_drive("lidars = false"),
    );
    let key = |place: [f64; 2]| place.map(|metres| (metres / 0.4).floor() as i64);
    let seen: HashMap<_, _> = stereo
        .layer(Layer::Elevation)
        .map(|(place, z)| (key(place), z))
        .collect();
    let ground = lidar.cells.iter().filter(|(place, bands)| {
        bands[Layer::Obstacle as usize] < 0.5 && from_track(*place, &track) < 15.0
    });
    let errors = ground.filter_map(|(place, bands)| {
        Some((seen.get(&key(*place))? - f64::from(bands[Layer::Elevation as usize])).abs())
    });
    let errors: Vec<f64> = errors.filter(|error| !error.is_nan()).collect();
    println!(
        "{} cells, median {:.3} m",
        errors.len(),
        quantile(errors.clone(), 0.5)
    );
    assert!(errors.len() > 3000 && quantile(errors, 0.5) < 0.1);
    let mut blocked = lidar
        .layer(Layer::Obstacle)
        .filter(|(_, probability)| *probability > 0.5);
    assert!(
        blocked.all(|(place, _)| from_track(place, &track) > 1.2),
        "the car's own way is clear"
    );
}

/// The percentage of a KITTI scene's pixels that are wrong by over 3 px and 5 %, or unknown.
fn outliers(scene: &Path, command: &str, backend: &str) -> f64 {
    let folder = tempfile::tempdir().unwrap();
    let truth = image::open(scene.join("truth.png")).unwrap().into_rgb16();
    let (names, out, channels) = if command == "flow" {
        (["a.png", "b.png"], "f.flo", 2)
    } else {
        (["left.png", "right.png"], "d.pfm", 1)
    };
    let out = folder.path().join(out);
    json(&[
        &command,
        &scene.join(names[0]),
        &scene.join(names[1]),
        &"--out",
        &out,
        &"--backend",
        &backend,
    ]);
    let bytes = std::fs::read(out).unwrap();
    let found: Vec<f32> = bytes[bytes.len() - 4 * channels * truth.len() / 3..]
        .as_chunks()
        .0
        .iter()
        .copied()
        .map(f32::from_le_bytes)
        .collect();
    let judged = truth
        .enumerate_pixels()
        .filter(|(_, _, pixel)| pixel[2] > 0)
        .map(|(x, y, pixel)| {
            let (error, size) = if channels == 2 {
                let ([across, down], at) = (
                    [0, 1].map(|axis| (f32::from(pixel[axis]) - 32768.0) / 64.0),
                    2 * (y * truth.width() + x) as usize,
                );
                (
                    (found[at] - across).hypot(found[at + 1] - down),
                    across.hypot(down),
                )
            } else {
                let disparity = f32::from(pixel[0]) / 256.0;
                (
                    (found[((truth.height() - 1 - y) * truth.width() + x) as usize] - disparity)
                        .abs(),
                    disparity,
                )
            };
            error > 3.0 && error > 0.05 * size
        });
    let judged: Vec<bool> = judged.collect();
    100.0 * judged.iter().filter(|&&wrong| wrong).count() as f64 / judged.len() as f64
}

#[test]
#[ignore = "needs EGOSPHERE_DATA"]
fn flow_and_stereo_are_accurate_on_kitti_on_both_back_ends() {
    for backend in ["cpu", "gpu"] {
        for (command, scene, most) in [
            ("flow", "flow/kitti2015-000002", 7.0),
            ("stereo", "stereo/kitti2015-000014", 10.0),
        ] {
            let percent = outliers(&data(scene), command, backend);
            assert!(percent < most, "{command} on {backend}: {percent} %");
        }
    }
}
