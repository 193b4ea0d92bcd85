//! Scans and clocks that have broken similar systems.

use egosphere_core::{Point, Reading, Sensor, Skew, Time};
use egosphere_drivers::simulator::{Route, default_rig};
use egosphere_runtime::EventKind;
use egosphere_shaders::Device;
use egosphere_worldmodel::Layer;

use crate::drive::{Drive, block, gpu, lidar_rig, plain};

const BOX: [f64; 2] = [9.0, 3.0];

fn past_a_box(speed: f64, seconds: f64) -> Drive {
    Drive::straight(plain([block(BOX, [1.0; 3])]), speed, seconds)
}

fn add_points(drive: &mut Drive, positions: &[[f32; 3]]) {
    for scan in drive.scans() {
        scan.points.extend(positions.iter().map(|&position| Point {
            position,
            intensity: f32::NAN,
        }));
        if let Skew::Delays(delays) = &mut scan.skew {
            delays.resize(scan.points.len(), 0.0);
        }
    }
}

#[test]
fn impossible_points_are_dropped_and_counted_and_the_map_is_as_without_them() {
    let (clean, mut dirty) = (past_a_box(2.0, 0.5), past_a_box(2.0, 0.5));
    let not_finite = [
        [f32::NAN, 1.0, 1.0],
        [5.0, f32::INFINITY, 0.0],
        [5.0, 0.0, f32::NEG_INFINITY],
    ];
    let out_of_range = [
        [1e30; 3],
        [0.0; 3],
        [150.0, 0.0, -1.0],
        [f32::MAX, 0.0, 0.0],
    ];
    add_points(
        &mut dirty,
        &[&not_finite[..], &out_of_range, &[[1.0, 0.3, -0.9]]].concat(),
    );
    for device in [Device::cpu(), gpu()] {
        let (clean, dirty) = (clean.play_on(&device), dirty.play_on(&device));
        assert!(dirty.has_the_map_of(&clean), "{device}");
        let mut expected = clean.status.dropped_points;
        expected.not_finite += 15;
        expected.out_of_range += 20;
        expected.on_vehicle += 5;
        assert_eq!(dirty.status.dropped_points, expected);
    }
}

#[test]
fn a_wall_of_returns_beyond_the_sensors_maximum_is_no_obstacle() {
    let mut drive = Drive::straight(plain([block([30.0, 0.0], [1.0, 9.0, 4.0])]), 0.0, 0.3);
    assert!(!drive.play().obstacles_near([30.0, 0.0], 5.0).is_empty());
    drive.rig.lidars[0].ranges[1] = 25.0;
    assert!(drive.play().obstacles_near([0.0; 2], 100.0).is_empty());
}

#[test]
fn what_an_empty_scan_a_single_point_or_a_missing_sector_does_not_see_stays_as_it_was() {
    let whole = past_a_box(0.0, 3.0);
    let before = whole.until(1.0).play();
    let keepers: [fn(usize, &Point) -> bool; 3] = [
        |_, _| false,
        |index, _| index == 0,
        |_, point| point.position[0] < -1.0,
    ];
    for keep in keepers {
        let mut drive = whole.clone();
        for scan in drive.scans().skip(10) {
            scan.points = scan
                .points
                .iter()
                .enumerate()
                .filter(|(index, point)| keep(*index, point))
                .map(|(_, point)| *point)
                .collect();
            scan.skew = Skew::None;
        }
        let after = drive.play();
        assert_eq!(after.status.scans(), 30);
        for layer in [Layer::Elevation, Layer::Obstacle, Layer::ObstacleHeight] {
            let ahead = |cells: Vec<([f64; 2], f64)>| {
                cells
                    .into_iter()
                    .filter(|([x, _], _)| *x > 1.0)
                    .collect::<Vec<_>>()
            };
            assert!(
                ahead(after.cells(layer)) == ahead(before.cells(layer)),
                "{layer}"
            );
        }
        assert!(!after.obstacles_near(BOX, 1.0).is_empty());
    }
}

#[test]
fn point_times_that_are_all_zero_absent_miscounted_or_wild_mean_no_deskew() {
    let with = |skew: fn(usize) -> Skew| {
        let mut drive = past_a_box(10.0, 0.3);
        drive
            .scans()
            .for_each(|scan| scan.skew = skew(scan.points.len()));
        drive.play()
    };
    let absent = with(|_| Skew::None);
    let others: [fn(usize) -> Skew; 5] = [
        |count| Skew::Delays(vec![0.0; count]),
        |count| Skew::Delays(vec![0.01; count - 1]),
        |count| Skew::Delays(vec![f32::NAN; count]),
        |count| Skew::Delays(vec![1.7e9; count]),
        |_| Skew::Clockwise {
            period: f32::INFINITY,
        },
    ];
    assert!(
        others
            .into_iter()
            .all(|skew| with(skew).has_the_map_of(&absent))
    );
}

#[test]
fn a_clock_that_steps_back_a_millisecond_within_a_sweep_does_no_harm() {
    let mut drive = past_a_box(5.0, 0.5);
    for scan in drive.scans() {
        if let Skew::Delays(delays) = &mut scan.skew {
            delays
                .iter_mut()
                .filter(|delay| **delay > 0.0)
                .for_each(|delay| *delay -= 0.001);
        }
    }
    let world = drive.play();
    assert_eq!(
        world.obstacles_near([0.0; 2], 100.0),
        world.obstacles_near(BOX, 1.0)
    );
    assert!(!world.obstacles_near(BOX, 1.0).is_empty());
}

#[test]
fn a_clock_that_steps_back_an_hour_is_an_event_and_the_pipeline_goes_on() {
    let (steady, mut stepping) = (past_a_box(5.0, 1.0), past_a_box(5.0, 1.0));
    for reading in stepping
        .readings
        .iter_mut()
        .filter(|reading| reading.time() > Time::from_seconds(0.45))
    {
        reading.set_time(reading.time().plus_seconds(-3600.0));
    }
    let world = stepping.play();
    assert_eq!(
        world
            .status
            .events
            .iter()
            .map(|event| event.kind)
            .collect::<Vec<_>>(),
        [EventKind::ClockStepped; 2]
    );
    assert!(world.has_the_map_of(&steady.play()));
}

#[test]
fn scans_in_a_gap_of_the_poses_are_dropped_and_not_guessed() {
    let mut drive = past_a_box(2.0, 5.0);
    let in_gap =
        |reading: &Reading| (1.0..4.0).contains(&reading.time().seconds_since(Time::default()));
    drive
        .readings
        .retain(|reading| !(reading.sensor() == Sensor::Pose && in_gap(reading)));
    let status = drive.play().status;
    // Motion is carried a quarter of a second into the gap from either end.
    assert_eq!((status.scans(), status.dropped_readings), (25, 25));
    assert!(
        status.events[0]
            .message
            .contains("there is no pose near its time")
    );
}

#[test]
fn a_sensor_that_stops_or_never_starts_is_stale() {
    let whole = Drive::new(plain([]), Route::default(), default_rig(), 1.5);
    for (silent_from, is_stale) in [(0.0, true), (0.3, true), (9.0, false)] {
        let mut drive = whole.clone();
        drive.readings.retain(|reading| {
            reading.sensor() != Sensor::Lidar(0) || reading.time() < Time::from_seconds(silent_from)
        });
        let world = drive.play();
        assert_eq!(
            world.status.sensors[&Sensor::Lidar(0)].is_stale(world.now),
            is_stale
        );
        assert_eq!(world.status.is_stale(world.now), is_stale);
        assert!(!world.status.sensors[&Sensor::Camera(0)].is_stale(world.now));
    }
}

#[test]
fn a_pose_that_jumps_away_and_back_is_dropped_and_the_map_is_as_without_it() {
    let (mut wild, mut without) = (past_a_box(5.0, 1.0), past_a_box(5.0, 1.0));
    let is_chosen = |reading: &Reading| {
        reading.sensor() == Sensor::Pose && reading.time() > Time::from_seconds(0.45)
    };
    let place = wild.readings.iter().position(is_chosen).unwrap();
    without.readings.remove(place);
    if let Reading::Pose(fix) = &mut wild.readings[place] {
        fix.map_from_body.translation.y += 90.0;
    }
    let world = wild.play();
    assert_eq!(world.status.dropped_readings, 1);
    assert!(world.status.events[0].message.contains("jumps by 90 m"));
    assert!(world.has_the_map_of(&without.play()));
}

#[test]
fn a_cluster_of_reflections_under_the_road_does_not_pull_the_ground_down() {
    let mut rig = lidar_rig();
    (rig.lidars[0].beams, rig.lidars[0].columns) = (64, 2048);
    let mut drive = Drive::new(plain([]), Route::default(), rig, 0.1);
    let clean = drive.play().cells(Layer::Elevation).len();
    for point in drive.scans().flat_map(|scan| &mut scan.points) {
        // The lowest beam glances off something over eight degrees, and comes back from afar.
        let [x, y, _] = point.position;
        if (0.0..3.9).contains(&x) && (0.0..0.14 * x).contains(&y) {
            point.position = point.position.map(|metres| 3.0 * metres);
        }
    }
    let world = drive.play();
    assert!(world.obstacles_near([0.0; 2], 100.0).is_empty());
    assert!(world.cells(Layer::Elevation).len() + 10 > clean);
}
