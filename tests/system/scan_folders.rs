//! Folders of point cloud files, and single ones, as recordings.

use std::fs;
use std::path::{Path, PathBuf};

use egosphere_core::{Reading, Skew};
use egosphere_worldmodel::Layer;
use tempfile::{TempDir, tempdir};

use crate::daemon::{Daemon, failure, json};
use crate::drive::{Drive, block, plain, quantile};
use crate::map_files::{Terrain, trajectory};

const BOX: [f64; 2] = [12.0, 4.0];
const SCANS: usize = 11;
const START_NS: i64 = 1_700_000_000_000_000_000;

/// PCD files with a time for each point in `scans/`, and the LiDAR's poses beside that.
fn record(name: fn(usize, i64) -> String, is_tum: bool) -> (TempDir, PathBuf) {
    let root = tempdir().unwrap();
    let folder = root.path().join("scans");
    fs::create_dir(&folder).unwrap();
    let drive = Drive::straight(plain([block(BOX, [1.0; 3])]), 5.0, 1.15);
    let scans = drive.readings.iter().filter_map(|reading| match reading {
        Reading::Scan(scan) => Some(scan),
        _ => None,
    });
    let mut poses = String::new();
    for (index, scan) in scans.take(SCANS).enumerate() {
        let Skew::Delays(delays) = &scan.skew else {
            panic!("the simulator times its points")
        };
        let header = format!(
            "FIELDS x y z time\nSIZE 4 4 4 4\nTYPE F F F F\nPOINTS {}\nDATA binary\n",
            delays.len()
        );
        let values = scan
            .points
            .iter()
            .zip(delays)
            .flat_map(|(point, delay)| point.position.into_iter().chain([*delay]));
        let bytes: Vec<u8> = header
            .bytes()
            .chain(values.flat_map(f32::to_le_bytes))
            .collect();
        let time = scan.time.plus_nanos(START_NS);
        fs::write(folder.join(name(index, time.nanos())), bytes).unwrap();
        let x = 5.0 * scan.time.seconds_since(Default::default());
        poses += &match is_tum {
            true => format!("{time} {x} 0 1.8 0 0 0 1\n"),
            false => format!("1 0 0 {x} 0 1 0 0 0 0 1 1.8\n"),
        };
    }
    fs::write(root.path().join("poses.txt"), poses).unwrap();
    (root, folder)
}

fn counted(index: usize, _: i64) -> String {
    format!("scan{index}.pcd")
}

fn refusal(folder: &Path) -> String {
    failure(&[&"map", &folder, &"--out", &tempdir().unwrap().path()])
}

#[test]
fn scans_named_by_time_or_number_are_mapped_with_tum_or_kitti_poses() {
    let stamped: fn(usize, i64) -> String = |_, nanos| format!("{nanos}.pcd");
    for (name, is_tum) in [
        (stamped, true),
        (stamped, false),
        (counted, true),
        (counted, false),
    ] {
        let (root, folder) = record(name, is_tum);
        json(&[
            &"map",
            &folder,
            &"--out",
            &root.path(),
            &"--backend",
            &"cpu",
        ]);
        assert_eq!(trajectory(root.path()).len(), SCANS);
        let terrain = Terrain::read(root.path());
        let blocked = terrain
            .layer(Layer::Obstacle)
            .filter(|(_, probability)| *probability > 0.5);
        assert!(
            quantile(
                blocked.map(|([x, y], _)| (x - BOX[0]).hypot(y - BOX[1])),
                0.99
            ) < 1.0
        );
        assert!(quantile(terrain.layer(Layer::Elevation).map(|(_, z)| z.abs()), 0.9) < 0.03);
    }
}

#[test]
fn the_sensors_beams_and_height_are_found_from_its_first_readable_scan() {
    let (_root, folder) = record(counted, true);
    fs::write(folder.join("scan0.pcd"), "FIELDS x y").unwrap();
    let found = json(&[&"inspect", &folder]);
    let lidar = &found["lidars"][0];
    let number = |value: &serde_json::Value| value.as_f64().unwrap();
    // Beams that meet only sky cannot be known; the spacing of the others is what matters.
    let span = number(&lidar["elevations_deg"][1]) - number(&lidar["elevations_deg"][0]);
    assert!(
        (span / (number(&lidar["beams"]) - 1.0) - 35.0 / 31.0).abs() < 0.01,
        "{found}"
    );
    assert_eq!(lidar["columns"], 900);
    assert!((number(&found["ground_centre"][2]) + 1.8).abs() < 0.02);
}

#[test]
fn the_daemon_answers_from_one_scan_with_no_poses() {
    let (_root, folder) = record(counted, true);
    let daemon = Daemon::start(&[&"run", &folder.join("scan0.pcd"), &"--backend", &"cpu"]);
    daemon.await_status(|status| status["ended"] == true);
    assert_eq!(daemon.ask("what-if --path=4,4;14,4")["collides"], true);
    assert_eq!(daemon.ask("what-if --path=4,0;14,0")["collides"], false);
}

#[test]
fn poses_that_are_missing_wrong_or_of_another_number_of_scans_are_named() {
    let (root, folder) = record(counted, false);
    fs::remove_file(folder.join("scan3.pcd")).unwrap();
    assert!(refusal(&folder).contains("poses.txt: it has 11 lines, but"));
    fs::write(root.path().join("poses.txt"), "# t x y z\n0 1 2 3 0 0 0 9").unwrap();
    assert!(refusal(&folder).contains("poses.txt, line 2: the quaternion"));
    fs::remove_file(root.path().join("poses.txt")).unwrap();
    let out = root.path().join("out");
    let refusal = failure(&[&"map", &folder, &"--out", &out, &"--poses", &"recorded"]);
    assert!(refusal.contains("poses.txt: missing"), "{refusal}");
}
