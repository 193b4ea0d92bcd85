//! What the map expects to see, and what it makes of surprises; and the loss of its device.

use egosphere_core::{Attribute, Frame};
use egosphere_drivers::FileError;
use egosphere_drivers::simulator::{Route, Scene};
use egosphere_entities::EventKind::TerrainChanged;
use egosphere_perception::Observation;
use egosphere_runtime::{EventKind, Listener, Pipeline, Rate};
use egosphere_shaders::{Backend, Device};
use egosphere_worldmodel::{Layer, Snapshot};

use crate::daemon::Daemon;
use crate::drive::{Drive, World, block, lidar_rig, pixels, plain, quantile};

#[test]
fn the_expected_view_is_what_the_lidar_gives() {
    let world = Drive::new(Scene::countryside(2), Route::circuit(5.0), lidar_rig(), 3.0).play();
    let (_, expected) = world
        .snapshot
        .expected_view(&world.viewpoint(Frame::Map), None, None)
        .unwrap();
    let seen = world.image("lidar", Attribute::Range);
    let near = pixels(&seen).filter(|&(x, y)| seen.pixel(x, y)[0] < 20.0);
    let errors = near.map(|(x, y)| {
        f64::from(
            (expected.pixel(x, y)[0] / seen.pixel(x, y)[0] - 1.0)
                .abs()
                .min(1.0),
        )
    });
    let error = quantile(errors, 0.8);
    assert!(error < 0.05, "{error}");
}

#[test]
fn a_change_is_an_event_and_lowers_confidence() {
    let (mut leaves, mut comes) = (block([9.0, 4.0], [1.5; 3]), block([9.0, -5.0], [1.5; 3]));
    (leaves.present, comes.present) = (-1.0..1.95, 2.95..9.0);
    let drive = Drive::straight(
        plain([leaves, comes, block([-9.0, 0.0], [1.5; 3])]),
        0.0,
        3.2,
    );
    let (before, after) = (drive.until(1.9).play(), drive.play());
    assert_eq!(before.happened(TerrainChanged), []);
    let events = after.happened(TerrainChanged);
    assert!(
        matches!(
            &events[..],
            [gone, come]
                if gone.message.contains("gone") && gone.place.unwrap().y > 3.0 && come.place.unwrap().y < -4.0
        ),
        "{events:?}"
    );
    let confidence = |place| {
        quantile(
            after
                .obstacles_near(place, 2.0)
                .into_iter()
                .filter_map(|cell| after.at(cell, Layer::Confidence)),
            0.5,
        )
    };
    assert!(confidence([-9.0, 0.0]) > 0.9 && confidence([9.0, -5.0]) < 0.7);
}

#[test]
fn a_wall_hides_low_targets_behind_it_and_not_high_ones() {
    let world = Drive::straight(plain([block([10.0, 4.0], [0.3, 4.0, 1.2])]), 5.0, 4.0).play();
    let visible = |[x, y]: [f64; 2], height: f64| {
        let grid = world
            .snapshot
            .visibility(&world.viewpoint(Frame::Map), [4.0, 4.0, 1.0], height, 1)
            .unwrap();
        let [column, row] = [x - grid.origin[0], y - grid.origin[1]]
            .map(|metres| (metres / grid.cell_size) as usize);
        grid.layers[0].1[row * grid.size[0] + column]
    };
    assert_eq!(
        [
            visible([13.0, 4.0], 0.5),
            visible([13.0, 4.0], 2.0),
            visible([13.0, -2.0], 0.5)
        ],
        [0.0, 1.0, 1.0]
    );
}

#[test]
fn the_daemon_serves_visibility_and_views() {
    let daemon = Daemon::after(1.0);
    let rows = &daemon.ask("what-is --visible-from=5,0,3")["layers"]["visibility"];
    let count = |value: f64| {
        rows.as_array()
            .unwrap()
            .iter()
            .flat_map(|row| row.as_array().unwrap())
            .filter(|cell| **cell == value)
            .count()
    };
    assert!(count(1.0) > 2000 && count(0.0) > 100);
    assert!(
        daemon.ask("what-is --view-from=5,0,1,90")["known_share"]
            .as_f64()
            .unwrap()
            > 0.3
    );
}

/// Loses a device after so many readings.
struct Reset(Device, i32);

impl Listener for Reset {
    fn observed(&mut self, _: &Observation, _: &Snapshot) -> Result<(), FileError> {
        self.1 -= 1;
        if self.1 == 0 {
            self.0.lose();
        }
        Ok(())
    }
}

#[test]
fn the_cpu_takes_over_from_a_lost_gpu_and_the_map_is_kept() {
    let (hidden, mut screen) = (
        block([12.0, 0.0], [1.0; 3]),
        block([7.0, 0.0], [0.2, 5.0, 3.0]),
    );
    screen.present = 0.45..9.0;
    let (drive, gpu) = (
        Drive::straight(plain([hidden, screen]), 0.0, 2.0),
        Device::open(Backend::Gpu).unwrap(),
    );
    let pipeline = Pipeline::start(drive.setup(), &gpu, Rate::Max, Reset(gpu.clone(), 4)).unwrap();
    let live = pipeline.live().clone();
    pipeline.wait().unwrap();
    let world = World {
        snapshot: live.snapshot(),
        status: live.status(),
        now: live.now(),
    };
    assert_eq!(
        (world.events(EventKind::GpuLost).len(), world.status.backend),
        (1, "cpu")
    );
    assert!(world.status.scans() >= 16);
    assert!(
        !world.obstacles_near([12.0, 0.0], 1.0).is_empty()
            && !world.obstacles_near([7.0, 0.0], 1.0).is_empty()
    );
}
