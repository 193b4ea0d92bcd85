//! The state folder, and what is exported from it.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use egosphere_core::{Frame, Pose, Sensor, Time};
use egosphere_drivers::simulator::{Route, Scene};
use egosphere_runtime::{EventKind, Poses, Store};
use egosphere_shaders::Device;
use egosphere_worldmodel::{Layer, Provenance};

use crate::daemon::{Daemon, configuration, failure, json};
use crate::drive::{Drive, World, block, lidar_rig, plain};
use crate::map_files::Terrain;

const COURSE: &str = "source.cameras = false\nsimulator.course = 2000\nvehicle.max_speed = 12";

fn play(drive: &Drive, state: &Path, poses: Poses, start: Option<[f64; 3]>) -> World {
    let mut setup = drive.setup();
    (setup.state, setup.poses, setup.start) = (Some(state.to_owned()), poses, start);
    World::of(setup, &Device::cpu())
}

/// The drive from this many seconds on.
fn since(drive: &Drive, seconds: f64) -> Drive {
    let mut later = drive.clone();
    later
        .readings
        .retain(|reading| reading.time() >= Time::from_seconds(seconds));
    later
}

#[test]
fn what_scrolls_off_is_answered_from_the_store_and_comes_back_after_a_restart() {
    let (state, rock) = (tempfile::tempdir().unwrap(), [6.0, 5.0]);
    let away = play(
        &Drive::straight(plain([block(rock, [1.0; 3])]), 20.0, 5.0),
        state.path(),
        Poses::Recorded,
        None,
    );
    let place = away
        .snapshot
        .place(&away.viewpoint(Frame::Map), [5.5, 4.7], Some(1))
        .unwrap();
    assert!(place.provenance == Some(Provenance::Stored) && place.get(Layer::Obstacle) > Some(0.5));
    drop(away);

    let hidden = plain([block([3.0, 2.5], [8.0, 0.2, 4.0])]);
    let back = play(
        &Drive::straight(hidden, 0.0, 0.5),
        state.path(),
        Poses::Recorded,
        None,
    );
    assert!(back.obstacles_near(rock, 1.0).len() >= 3);
    drop(back);
    let gone = play(
        &Drive::straight(plain([]), 3.0, 2.0),
        state.path(),
        Poses::Recorded,
        None,
    );
    assert!(gone.obstacles_near(rock, 1.0).is_empty());
}

#[test]
fn a_vehicle_without_poses_finds_itself_in_the_stored_map() {
    let (state, scene, route) = (
        tempfile::tempdir().unwrap(),
        Scene::countryside(4),
        Route::circuit(6.0),
    );
    let drive = Drive::new(scene.clone(), route, lidar_rig(), 8.0);
    play(&drive, state.path(), Poses::Recorded, None);

    let lost = play(
        &since(&drive, 5.0),
        state.path(),
        Poses::Estimate,
        Some([-20.0, 15.0, 2.0]),
    );
    assert!(
        lost.events(EventKind::Placed).is_empty() && lost.events(EventKind::Unplaced).len() == 1
    );
    drop(lost);
    let (place, heading) = route.place(30.0, 0.0);
    let found = play(
        &since(&drive, 5.0),
        state.path(),
        Poses::Estimate,
        Some([place.x + 3.0, place.y - 2.0, heading + 0.25]),
    );
    let error = route
        .pose(&scene.terrain, 7.9)
        .inv_mul(&found.pose(Frame::Map));
    assert!(
        error.translation.vector.norm() < 0.8 && error.rotation.angle() < 0.12,
        "{error}"
    );
}

#[test]
fn gnss_places_a_later_drive_in_the_stored_map() {
    let (state, mut rig) = (tempfile::tempdir().unwrap(), lidar_rig());
    rig.aids = [Sensor::Gnss, Sensor::Imu]
        .map(|aid| (aid, Pose::identity()))
        .into();
    let drive = Drive::new(Scene::countryside(4), Route::circuit(10.0), rig, 14.0);
    let first = play(&drive.until(5.0), state.path(), Poses::Estimate, None);
    let start = (first.snapshot.georeference().map_from_odom
        * nalgebra::Point3::new(5.0, 0.0, 0.0))
    .xy()
    .into();
    let height = first.at(start, Layer::Elevation).unwrap();
    drop(first);
    let second = play(&since(&drive, 10.0), state.path(), Poses::Estimate, None);
    assert!((second.at(start, Layer::Elevation).unwrap() - height).abs() < 0.3);
}

#[test]
fn a_daemon_that_is_killed_at_any_moment_leaves_a_whole_store() {
    let ((folder, path), mut generator) = (configuration(COURSE), fastrand::Rng::with_seed(5));
    let state = folder.path().join("state");
    let mut known = 0;
    for round in 0..12 {
        let daemon = Daemon::start(&[
            &"run",
            &path,
            &"--state",
            &state,
            &"--rate",
            &"max",
            &"--backend",
            &"cpu",
        ]);
        if round % 3 == 0 {
            let stored = || Store::open(&state).unwrap().indices(1).unwrap().len();
            daemon.await_status(|_| stored() > known);
        }
        std::thread::sleep(Duration::from_millis(generator.u64(..1200)));
        assert_eq!(daemon.stop("KILL"), None);
        let store = Store::open(&state).unwrap();
        let indices = store.indices(1).unwrap();
        assert!(indices.len() >= known && !indices.is_empty());
        known = indices.len();
        assert!(
            indices
                .into_iter()
                .all(|index| store.load(1, index, Time::default()).unwrap().is_some())
        );
    }
}

#[test]
fn a_full_disk_is_an_event_and_the_store_stays_whole() {
    let (folder, path) = configuration(COURSE);
    let (state, mut limited) = (folder.path().join("state"), Command::new("bash"));
    limited.args([
        "-c",
        "trap '' XFSZ; ulimit -f 3000; exec \"$@\"",
        "-",
        env!("CARGO_BIN_EXE_egosphere"),
        "run",
    ]);
    limited
        .arg(&path)
        .args(["--backend", "cpu", "--rate", "4", "--state"])
        .arg(&state);
    let daemon = Daemon::spawn(limited);
    let scans = daemon.await_status(|status| status["events"].to_string().contains("store_failed"))
        ["scans"]
        .as_u64();
    daemon.await_status(|status| status["scans"].as_u64() > scans.map(|scans| scans + 20));
    daemon.stop("KILL");
    assert!(
        json(&[
            &"export",
            &"--state",
            &state,
            &"--out",
            &folder.path().join("kept.png")
        ])["tiles"]
            .as_u64()
            > Some(10)
    );
}

#[test]
fn a_store_that_is_in_use_or_from_a_later_version_is_refused_untouched() {
    let (folder, path) = configuration("simulator.seconds = 0.3");
    let state = folder.path().join("state");
    let refusal = || {
        failure(&[
            &"run",
            &path,
            &"--state",
            &state,
            &"--listen",
            &"127.0.0.1:0",
            &"--backend",
            &"cpu",
        ])
    };
    let daemon = Daemon::start(&[&"run", &path, &"--state", &state, &"--backend", &"cpu"]);
    daemon.await_status(|status| status["ended"] == true);
    assert!(refusal().contains("another daemon"));
    assert_eq!(daemon.stop("TERM"), Some(0));

    fs::remove_dir_all(state.join("missions")).unwrap();
    fs::write(state.join("version"), "egosphere store 99\n").unwrap();
    let files = || {
        let paths = fs::read_dir(&state)
            .unwrap()
            .map(|entry| entry.unwrap().path());
        paths
            .map(|path| (path.clone(), fs::read(path).unwrap()))
            .collect::<std::collections::BTreeMap<_, _>>()
    };
    let before = files();
    assert!(refusal().contains("version 99") && files() == before);
}

#[test]
fn exports_hold_the_map_that_was_made() {
    let (folder, path) = configuration("source.cameras = false\nsimulator.seconds = 2");
    let at = |name: &str| folder.path().join(name);
    json(&[
        &"map",
        &path,
        &"--out",
        &at("made"),
        &"--state",
        &at("state"),
        &"--backend",
        &"cpu",
    ]);
    for name in ["terrain.tif", "site.yaml", "site.ply"] {
        json(&[&"export", &"--state", &at("state"), &"--out", &at(name)]);
    }
    let (made, exported) = (Terrain::read(&at("made")), Terrain::read(folder.path()));
    let obstacles = |terrain: &Terrain| {
        terrain
            .layer(Layer::Obstacle)
            .filter(|(_, value)| *value > 0.65)
            .count()
    };
    assert!(made.cells.len() == exported.cells.len() && obstacles(&made) == obstacles(&exported));
    let occupied = json(&[&"inspect", &at("site.yaml")])["occupied"]
        .as_u64()
        .unwrap() as usize;
    assert!(
        occupied >= obstacles(&made) && occupied < 2 * obstacles(&made),
        "{occupied}"
    );
    assert!(
        json(&[&"inspect", &at("site.ply")])["points"]
            .as_u64()
            .unwrap() as usize
            >= made.layer(Layer::Elevation).count()
    );
}

#[test]
fn the_last_scans_are_stored_when_the_sensors_fall_silent() {
    let state = tempfile::tempdir().unwrap();
    let daemon = crate::daemon::run(
        "source.poses = 'recorded'\nscenario = { fault = 'blind', fault_after = 0.85 }",
        &[&"--state", &state.path()],
    );
    let is_stored = || {
        let store = Store::open(state.path()).unwrap();
        let ages = store.indices(1).unwrap().into_iter().flat_map(|index| {
            let tile = store.load(1, index, Time::default()).unwrap().unwrap();
            (0..1024).filter_map(move |place| tile.cell(place).get(Layer::Age, 1.0))
        });
        ages.fold(f32::MAX, f32::min) < 0.3
    };
    daemon.await_status(|_| is_stored());
}
