//! A run's recording gives what the run did.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use egosphere_core::{Attribute, Time};
use egosphere_drivers::simulator::{Route, Scene, default_rig};
use egosphere_runtime::{Live, Pipeline, Rate, Record, Sensing, Setup};
use egosphere_shaders::Device;

use crate::daemon::{configuration, json};
use crate::drive::{Drive, World};

/// Records a second's drive, and has `meddle` act half way through it.
fn recorded(path: &Path, meddle: fn(&Live)) -> World {
    let drive = Drive::new(
        Scene::countryside(1),
        Route::circuit(5.0),
        default_rig(),
        1.0,
    );
    let mut setup = drive.setup();
    setup.record = Some(Record::new(path.to_owned(), false));
    let step = move |live: &Arc<Live>| {
        if live.now() > Time::from_seconds(0.5) {
            meddle(live);
        }
    };
    let pipeline = Pipeline::start_with(setup, &Device::cpu(), Rate::Max, (), Some(Box::new(step)));
    World::after(pipeline.unwrap())
}

fn replayed(path: &Path) -> World {
    World::of(Setup::open(path, None).unwrap(), &Device::cpu())
}

#[test]
fn a_choice_of_algorithms_is_replayed_from_the_same_reading_on() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.mcap");
    let live = recorded(&path, |live| {
        let mut sensing = Sensing::default();
        sensing.accurate_flow = true;
        live.sense(sensing);
    });
    let replay = replayed(&path);
    let estimate = |world: &World| -> Vec<u32> {
        let image = world.image("camera", Attribute::EstimatedIntensity);
        image.values().iter().map(|value| value.to_bits()).collect()
    };
    assert!(replay.status.sensing.accurate_flow);
    assert!(replay.has_the_map_of(&live) && estimate(&replay) == estimate(&live));
}

#[test]
fn a_run_that_is_stopped_has_mapped_all_that_it_recorded() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.mcap");
    let live = recorded(&path, Live::stop);
    assert!(!live.status.ended && (4..8).contains(&live.status.scans()));
    assert!(replayed(&path).has_the_map_of(&live));
}

#[test]
fn the_store_is_the_same_however_fast_the_readings_come() {
    let (_folder, source) = configuration(
        "source = { cameras = false, poses = 'estimate' }\nvehicle.max_speed = 12\n\
         simulator.seconds = 5\nlidar.lidar.columns = 300\nmaps.cells = 128\n[gnss]\n[imu]\n[wheels]",
    );
    let [fast, slow] = [Duration::ZERO, Duration::from_millis(10)].map(|pause| {
        let (state, mut setup) = (
            tempfile::tempdir().unwrap(),
            Setup::open(&source, None).unwrap(),
        );
        setup.state = Some(state.path().to_owned());
        let step = Box::new(move |_: &Arc<Live>| std::thread::sleep(pause));
        World::after(
            Pipeline::start_with(setup, &Device::cpu(), Rate::Max, (), Some(step)).unwrap(),
        );
        let out = state.path().join("map.tif");
        assert!(
            json(&[&"export", &"--state", &state.path(), &"--out", &out])["tiles"].as_u64()
                > Some(16)
        );
        std::fs::read(out).unwrap()
    });
    assert!(fast == slow);
}
