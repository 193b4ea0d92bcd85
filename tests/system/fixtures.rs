//! What each release stored still opens, whole. The files in `tests/fixtures/` are never changed or
//! made again: a new format gets a folder of its own.

use std::fs;
use std::path::{Path, PathBuf};

use egosphere_runtime::Store;
use egosphere_worldmodel::{Layer, Memory};
use serde_json::json;
use tempfile::TempDir;

use crate::daemon::json;
use crate::drive::quantile;
use crate::map_files::Terrain;

/// The middle of the parked car, in the stored map.
const CAR: [f64; 2] = [456_122.6, 5_427_635.2];

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/fixtures/v1")
        .join(name)
}

/// A copy, since opening a store may migrate it.
fn state() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("missions")).unwrap();
    for name in ["version", "tiles.db", "missions/logbook.json"] {
        fs::copy(fixture("state").join(name), folder.path().join(name)).unwrap();
    }
    folder
}

#[test]
fn a_store_of_version_1_has_its_tiles_landmarks_and_events() {
    let (state, out) = (state(), tempfile::tempdir().unwrap());
    let store = Store::open(state.path()).unwrap();
    assert_eq!(
        [1, 2, 3].map(|level| store.indices(level).unwrap().len()),
        [12, 5, 1]
    );
    let landmarks = store.landmarks(CAR, 0.5);
    assert!(landmarks.len() == 1 && landmarks[0].class.0 == "vehicle");
    let messages: Vec<_> = store
        .events()
        .into_iter()
        .map(|event| event.message)
        .collect();
    assert_eq!(
        messages,
        ["3.9", "2.3"].map(|seconds| format!("person 3 would meet the vehicle in {seconds} s"))
    );

    json(&[
        &"export",
        &"--state",
        &state.path(),
        &"--out",
        &out.path().join("terrain.tif"),
    ]);
    let terrain = Terrain::read(out.path());
    let on_car = terrain
        .layer(Layer::ObstacleHeight)
        .filter(|([x, y], _)| (x - CAR[0]).hypot(y - CAR[1]) < 2.0);
    assert!((quantile(on_car.map(|(_, height)| height), 0.5) - 1.55).abs() < 0.1);
    assert_eq!((terrain.cells.len(), terrain.epsg), (6056, Some(32632)));
}

#[test]
#[cfg(feature = "zenoh")]
fn a_daemon_goes_on_from_a_store_of_version_1_with_its_mission_and_shared_tiles() {
    let state = state();
    let text = fs::read_to_string(fixture("yard.toml")).unwrap();
    let daemon = crate::daemon::run(&text.replace(":7447", ":0"), &[&"--state", &state.path()]);
    let mission = daemon.ask("mission status");
    let steps = mission["steps"].as_array().unwrap().iter().skip(1);
    let done: Vec<_> = steps.map(|step| step["state"] == "done").collect();
    assert!(
        mission["state"] == "paused" && done == [true, true, false],
        "{mission}"
    );
    assert!((mission["results"]["home"][0].as_f64().unwrap() - 456_114.6).abs() < 0.1);
    assert_eq!(
        daemon.ask("mission learned")["reliabilities"]
            .as_array()
            .unwrap()
            .len(),
        5
    );
    daemon.await_status(|_| daemon.ask("fleet status")["sharing"]["tiles"].as_u64() >= Some(18));
}

#[test]
fn a_recording_of_version_1_gives_every_reading_and_the_map_of_its_source() {
    let maps = ["drive.mcap", "drive.toml"].map(|name| {
        let out = tempfile::tempdir().unwrap();
        let summary = json(&[
            &"map",
            &fixture(name),
            &"--out",
            &out.path(),
            &"--backend",
            &"cpu",
        ]);
        assert_eq!(
            summary["readings"],
            json!({ "pose": 25, "gnss": 5, "imu": 25, "wheels": 25, "top": 5, "front": 5 })
        );
        let terrain = Terrain::read(out.path());
        let heights = terrain.layer(Layer::Elevation).map(|(_, z)| z);
        (terrain.cells.len() as f64, quantile(heights, 0.5))
    });
    // The simulator may change a little from one version to the next.
    let [(cells, height), (simulated_cells, simulated_height)] = maps;
    assert!(cells > 1000.0 && (cells / simulated_cells - 1.0).abs() < 0.1);
    assert!((height - simulated_height).abs() < 0.05);
}
