//! Memory stays level however far the vehicle goes. This test has a process to itself, since it
//! reads that process's size; a software adapter's memory is in there too.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

use egosphere_core::{BodyState, Pose, Reading, Time, Vehicle};
use egosphere_drivers::simulator::{Route, Scene, Simulator, default_rig};
use egosphere_perception::Perception;
use egosphere_shaders::{Backend, Device, Queue};
use egosphere_worldmodel::{MapSettings, WorldModel};

fn resident_megabytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status
        .lines()
        .find(|line| line.starts_with("VmRSS"))
        .unwrap();
    line.split_whitespace()
        .nth(1)
        .unwrap()
        .parse::<f64>()
        .unwrap()
        / 1024.0
}

#[test]
fn a_thousand_rounds_of_filling_and_scrolling_away_leave_memory_level() {
    let mut rig = default_rig();
    rig.cameras.clear();
    rig.lidars[0].columns = 200;
    let mut readings = Simulator::new(
        Scene::countryside(1),
        Route::default(),
        rig.clone(),
        1,
        Some(0.1),
    );
    let scan = readings
        .find(|reading| matches!(reading, Ok(Reading::Scan(_))))
        .unwrap()
        .unwrap();
    let (vehicle, mut maps) = (Vehicle::default(), MapSettings::default());
    maps.cells = 96;
    for backend in [Backend::Cpu, Backend::Gpu] {
        let device = Device::open(backend).unwrap_or_else(|error| panic!("{error}"));
        let mut perception =
            Perception::new(Queue::new(&device), &rig, &vehicle, &Default::default()).unwrap();
        let mut world = WorldModel::new(Queue::new(&device), &rig, &vehicle, &maps);
        let (mut settled, mut departed) = (0.0, 0);
        for round in 0..1100 {
            let body = BodyState::new(
                Time::from_seconds(round.into()),
                Pose::translation(60.0 * f64::from(round), -25.0 * f64::from(round), 0.0),
            );
            world
                .observe(&perception.observe(&scan, &body.into()).unwrap())
                .unwrap();
            departed += world.take_departures().len();
            drop(world.publish());
            if round == 100 {
                settled = resident_megabytes();
            }
        }
        // Had the tiles been kept, they would come to hundreds of megabytes.
        assert!(departed > 10_000);
        assert!(
            resident_megabytes() < settled + 8.0,
            "{device}: from {settled} MB to {} MB",
            resident_megabytes()
        );
    }
}
