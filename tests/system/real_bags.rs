//! Real captures and bags, and Python's readers and writers of bags, which `EGOSPHERE_PYTHON` has.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use egosphere_worldmodel::Layer;
use serde_json::Value;
use tempfile::tempdir;

use crate::daemon::{Daemon, configuration, has_event, json};
use crate::live::{free_address, send};
use crate::map_files::Terrain;
use crate::real_data::data;

pub(crate) fn python(script: &str, arguments: &[&dyn AsRef<OsStr>]) -> Vec<u8> {
    let python = std::env::var_os("EGOSPHERE_PYTHON")
        .expect("set EGOSPHERE_PYTHON, as `make test-data` does");
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join(script);
    let output = Command::new(python)
        .arg(script)
        .args(arguments)
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    output.stdout
}

fn map(source: &Path, more: &[&dyn AsRef<OsStr>]) -> Terrain {
    let out = tempdir().unwrap();
    let summary = json(
        &[
            &[
                &"map" as &dyn AsRef<_>,
                &source,
                &"--out",
                &out.path(),
                &"--backend",
                &"cpu",
            ][..],
            more,
        ]
        .concat(),
    );
    assert_eq!(summary["dropped_readings"], 0, "{summary}");
    Terrain::read(out.path())
}

/// The share of the cells that either has in a layer, where both have it within `slack`.
fn agreement(maps: [&Terrain; 2], layer: Layer, slack: f64) -> f64 {
    let cells = |terrain: &Terrain| -> HashMap<_, _> {
        terrain
            .layer(layer)
            .map(|(place, value)| (place.map(|metres| (metres * 10.0).round() as i64), value))
            .collect()
    };
    let [first, second] = maps.map(cells);
    let agrees = |(place, value): &(_, &f64)| {
        second
            .get(*place)
            .is_some_and(|other| (*value - other).abs() <= slack)
    };
    first.iter().filter(agrees).count() as f64 / first.len().max(second.len()) as f64
}

#[test]
#[ignore = "needs EGOSPHERE_DATA"]
fn a_drive_written_as_a_bag_by_rosbags_gives_the_map_of_its_folder() {
    let drive = data("drives/kitti-raw-0009/2011_09_26/2011_09_26_drive_0009_sync");
    let expected = map(&drive, &[]);
    // What the reader of KITTI's folders knows of the car, and a bag does not say.
    let car = "lidar.velodyne = {beams = 64, columns = 2048, elevations_deg = [-24.5, 2.5], ranges = [2.4, 120]}\n\
               vehicle = {ground_centre = [0, 0, -1.73], self_filter = [[-2, -1.15, -1.73], [2.9, 1.15, 0.3]]}";
    for (format, name) in [("db3", "drive"), ("mcap", "drive"), ("ros1", "drive.bag")] {
        let (folder, source) = configuration(&format!("source.recording = '{name}'\n{car}"));
        python(
            "tests/rosbags/write_kitti.py",
            &[&drive, &folder.path().join(name), &format],
        );
        for (source, least) in [(source, 0.995), (folder.path().join(name), 0.8)] {
            let found = map(&source, &[]);
            let shares = [(Layer::Elevation, 0.02), (Layer::Obstacle, 0.3)]
                .map(|(layer, slack)| agreement([&expected, &found], layer, slack));
            println!("{format}, at least {least}: {shares:?}");
            assert!(
                shares.iter().all(|share| *share > least),
                "{format}: {shares:?}"
            );
            assert_eq!(found.epsg, expected.epsg.filter(|_| format != "ros1"));
        }
    }
}

#[test]
#[ignore = "needs EGOSPHERE_DATA"]
fn our_recordings_replay_to_the_bit_and_python_reads_them() {
    let folder = tempdir().unwrap();
    for (index, (source, poses)) in [
        ("drives/kitti-raw-0009", "auto"),
        ("drives/7scenes-rgbd", "auto"),
        ("formats/bags/ouster_os1_ros1_profile.mcap", "fixed"),
    ]
    .into_iter()
    .enumerate()
    {
        let recording = folder.path().join(format!("{index}.mcap"));
        let first = map(
            &data(source),
            &[
                &"--poses",
                &poses,
                &"--record",
                &recording,
                &"--record-results",
            ],
        );
        assert!(
            format!("{:?}", first.cells) == format!("{:?}", map(&recording, &[]).cells),
            "{source}"
        );
        let counts: Value =
            serde_json::from_slice(&python("tests/rosbags/read_recording.py", &[&recording]))
                .unwrap();
        for (topic, found) in json(&[&"inspect", &recording])["topics"]
            .as_object()
            .unwrap()
        {
            assert_eq!(
                [&counts["mcap"][topic], &counts["rosbags"][topic]],
                [&found["messages"]; 2],
                "{topic}"
            );
        }
        assert!(counts["mcap"]["/egosphere/map"].is_number());
    }
}

/// Each capture, with its Ouster's metadata.
fn captures() -> Vec<(PathBuf, Option<PathBuf>)> {
    let answers: Vec<Value> =
        serde_json::from_slice(&fs::read(data("formats/answers.json")).unwrap()).unwrap();
    let path = |name: &Value| name.as_str().map(|name| data("formats").join(name));
    let cases = answers
        .iter()
        .filter(|case| case["file"].as_str().unwrap().starts_with("lidar-pcap/"));
    cases
        .map(|case| (path(&case["file"]).unwrap(), path(&case["metadata"])))
        .collect()
}

/// The plain values in some JSON, in order.
fn leaves(value: &Value) -> Vec<Value> {
    match value {
        Value::Array(items) => items.iter().flat_map(leaves).collect(),
        Value::Object(fields) => fields.values().flat_map(leaves).collect(),
        plain => vec![plain.clone()],
    }
}

/// Of a pcap file of unfragmented UDP in IPv4 over Ethernet.
fn payloads(capture: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    let mut rest = &capture[24..];
    std::iter::from_fn(move || {
        let length = u32::from_le_bytes(rest.split_off(..16)?[8..12].try_into().unwrap());
        Some(rest.split_off(..length as usize)?[42..].to_vec())
    })
}

#[test]
#[ignore = "needs EGOSPHERE_DATA"]
fn captures_replayed_on_loopback_give_the_maps_that_their_files_give() {
    let obstacles = |daemon: &Daemon| {
        daemon.ask("what-is --region=-20,-20,20,20 --layers obstacle")["layers"].take()
    };
    assert!(captures().len() > 5);
    for (capture, metadata) in captures() {
        let metadata_key = metadata
            .as_ref()
            .map_or(String::new(), |path| format!("metadata = {path:?}"));
        let shared = format!(
            "vehicle.ground_centre = [0, 0, -1]\n[lidar.lidar]\n{metadata_key}\nranges = [1, 100]\n\
             columns = 1024\n"
        );
        let recorded = Daemon::configured(
            &format!("source = {{recording = {capture:?}, poses = 'fixed'}}\n{shared}"),
            "max",
        );
        let scans = recorded.await_status(|status| status["ended"] == true)["scans"].take();
        let driver = metadata.map_or_else(
            || json(&[&"inspect", &capture])["sensor"].take(),
            |_| "ouster".into(),
        );
        let listen = free_address();
        let live = Daemon::configured(
            &format!("source.poses = 'fixed'\n{shared}driver = {driver}\nlisten = '{listen}'"),
            "1",
        );
        send(listen, payloads(&fs::read(&capture).unwrap()));
        let status = live
            .await_status(|status| has_event(status, "sensor_lost", "UDP") && status["scans"] != 0);
        assert_eq!(status["scans"], scans, "{capture:?}: {status}");
        // Live scans are stamped as they arrive. That changes movers' speeds, and so which of their
        // cells have been taken back.
        let [live, recorded] = [&live, &recorded].map(|daemon| leaves(&obstacles(daemon)));
        let known = recorded.iter().filter(|cell| cell.is_number()).count();
        let differing = live.iter().zip(&recorded).filter(|(a, b)| a != b).count();
        assert_eq!(live.len(), recorded.len());
        assert!(
            differing * 50 <= known,
            "{capture:?}: {differing} of {known}"
        );
    }
}

#[test]
#[ignore = "needs EGOSPHERE_DATA"]
fn every_bag_with_ranges_is_mapped_also_by_the_configuration_that_init_writes() {
    for name in [
        "laser_scan_demo.bag",
        "nebula_vlp16",
        "nebula_vlp32",
        "ouster_os1_ros1_profile.mcap",
    ] {
        let (folder, bag) = (tempdir().unwrap(), data("formats/bags").join(name));
        let written = folder.path().join("found.toml");
        json(&[&"init", &bag, &"--out", &written]);
        let [direct, configured] =
            [bag, written].map(|source| map(&source, &[&"--poses", &"fixed"]));
        assert!(direct.layer(Layer::Obstacle).count() > 20, "{name}");
        assert_eq!(
            agreement([&direct, &configured], Layer::Obstacle, 0.0),
            1.0,
            "{name}"
        );
    }
    for (name, topic) in [
        ("raw", "image"),
        ("compressed", "image/compressed"),
        ("compressedDepth", "image/compressedDepth"),
    ] {
        let bag = data(&format!("formats/bags/spot_{name}.bag"));
        let camera =
            format!("camera.depth = {{topic = '/spot/depth/frontleft/{topic}', focal = 215}}");
        let (_folder, source) = configuration(&format!(
            "source = {{recording = {bag:?}, poses = 'fixed'}}\n{camera}"
        ));
        assert!(map(&source, &[]).cells.len() > 3, "{name}");
    }
}
