//! What-Is and What-If on a snapshot.

use std::sync::Arc;

use egosphere_core::{Frame, Time, Vehicle};
use egosphere_drivers::simulator::Route;
use egosphere_runtime::Setup;
use egosphere_shaders::{Device, Queue};
use egosphere_worldmodel::{
    Hazard, Layer, MapSettings, Path, QueryError, Region, Values, WorldModel,
};

use crate::drive::{Drive, World, block, lidar_rig, plain};

/// A wall whose face is at x = 20.1, and a post beside the way there; the vehicle is at x = 10.
fn world() -> World {
    Drive::straight(
        plain([
            block([20.6, 0.0], [1.0, 6.0, 2.0]),
            block([14.2, 2.2], [0.2, 0.2, 1.5]),
        ]),
        5.0,
        2.0,
    )
    .play()
}

#[test]
fn a_collision_is_where_and_when_the_front_meets_the_wall() {
    let outcome = world().what_if(&[[8.0, 0.0], [12.0, 0.0], [25.0, 0.0]]);
    let collision = outcome.collision.unwrap();
    // The wall's cell starts at x = 20, and the front is 1.4 m ahead of the origin.
    assert!(
        (collision.distance - 10.6).abs() < 1e-6 && (collision.seconds - 10.6 / 5.0).abs() < 1e-6
    );
    assert!(
        collision.hazard == Hazard::Obstacle
            && (collision.place[0] - 20.2).abs() < 1e-6
            && collision.probability > 0.9
    );
    assert_eq!(
        (
            outcome.length,
            Values::default().judge(&outcome).exceeded,
            outcome.side_clearance
        ),
        (17.0, vec!["risk"], 0.0)
    );
}

#[test]
fn clear_paths_cost_more_the_nearer_they_pass_and_the_less_is_known() {
    let world = world();
    let [wide, narrow, unseen] =
        [[9.0, -1.0], [9.0, 0.5], [30.0, 0.0]].map(|[x, y]| world.what_if(&[[x, y], [x + 6.0, y]]));
    assert!(
        [&wide, &narrow, &unseen]
            .iter()
            .all(|outcome| outcome.collision.is_none())
    );
    assert!((narrow.side_clearance - 0.75).abs() < 1e-6 && wide.side_clearance == 2.0);
    assert_eq!(
        (wide.unknown_share, unseen.unknown_share, unseen.worst_slope),
        (0.0, 1.0, None)
    );
    let [wide, narrow, unseen] =
        [&wide, &narrow, &unseen].map(|outcome| Values::default().judge(outcome).cost);
    assert!((wide - 1.2).abs() < 0.02 && wide < narrow && narrow < unseen);
}

#[test]
fn the_footprint_is_swept_round_corners() {
    let world = world();
    // Standing at the corner, along either leg, it misses the post; its front corner swings through
    // it.
    let corner = [13.1, 1.1];
    assert!(world.what_if(&[[11.0, 1.1], corner]).collision.is_none());
    assert!(world.what_if(&[corner, [13.1, 4.0]]).collision.is_none());
    assert!(
        world
            .what_if(&[[11.0, 1.1], corner, [13.1, 4.0]])
            .collision
            .is_some()
    );
}

#[test]
fn beyond_the_maps_edge_all_is_unknown_at_every_scroll_offset() {
    let drive = Drive::straight(plain([]), 26.0, 4.5);
    for step in 1..=9 {
        let world = drive.until(0.5 * f64::from(step)).play();
        let (level, viewpoint) = (&world.snapshot.levels()[1], world.viewpoint(Frame::Map));
        let [west, _, _] = viewpoint.to_frame(level.corner(), 0.0);
        for (from, to) in [
            (west - 5.0, west + 9.0),
            (west + 95.0, west + 120.0),
            (west - 30.0, west - 10.0),
        ] {
            // The footprint covers four rows of cells.
            let columns =
                ((from - 1.45) / 0.4_f64).floor() as i64..=((to + 1.45) / 0.4_f64).floor() as i64;
            let cells: Vec<_> = columns
                .flat_map(|column| {
                    (-2..2).map(move |row| [column, row].map(|index| (index as f64 + 0.5) * 0.4))
                })
                .collect();
            let unknown = cells
                .iter()
                .filter(|&&place| world.at(place, Layer::Elevation).is_none())
                .count();
            assert!(
                cells
                    .iter()
                    .all(|&place| (west..west + 102.4).contains(&place[0])
                        || world.at(place, Layer::Elevation).is_none())
            );
            assert_eq!(
                world
                    .what_if(&[[from - 0.05, 0.0], [to + 0.05, 0.0]])
                    .unknown_share,
                unknown as f64 / cells.len() as f64
            );
        }
    }
}

#[test]
fn a_place_is_answered_by_the_finest_level_that_may() {
    let world = world();
    let answer = |place, level| {
        world
            .snapshot
            .place(&world.viewpoint(Frame::Map), place, level)
            .unwrap()
    };
    let mut along = (0..100).map(|step| answer([9.0 + 0.04 * f64::from(step), 0.02], None));
    assert!(
        along.clone().any(|place| place.cell_size == 0.04)
            && along.all(|place| place.get(Layer::Elevation).is_some())
    );
    // Behind the wall the 4 m cell has seen ground, but must not answer for the shadow.
    assert!(answer([22.0, 2.0], Some(2)).get(Layer::Obstacle).is_some());
    assert_eq!(
        (
            answer([22.0, 2.0], None).level,
            answer([22.0, 2.0], None).get(Layer::Obstacle)
        ),
        (1, None)
    );
    assert_eq!(
        [[10.0, 80.0], [10.0, 900.0]].map(|place| answer(place, None).level),
        [2, 3]
    );
}

#[test]
fn answers_come_in_the_frame_that_is_named() {
    let world = Drive::new(
        plain([block([0.0, 20.0], [3.0; 3])]),
        Route::circuit(40.0),
        lidar_rig(),
        0.8,
    )
    .play();
    let (map, body) = (world.viewpoint(Frame::Map), world.viewpoint(Frame::Body));
    let pose = world
        .snapshot
        .own_state(&map, None)
        .unwrap()
        .frame_from_body;
    let [x, y] = world.obstacles_near([0.0, 20.0], 3.0)[0];
    let seen = pose.inverse() * nalgebra::Point3::new(x, y, 0.0);
    assert!(
        world
            .snapshot
            .place(&body, [seen.x, seen.y], None)
            .unwrap()
            .get(Layer::Obstacle)
            > Some(0.5)
    );
    let toward = world
        .snapshot
        .what_if(&body, &[Path::through([[0.0, 0.0], [seen.x, seen.y]])])
        .unwrap()
        .remove(0);
    assert!((nalgebra::Point2::from(toward.collision.unwrap().place) - seen.xy()).norm() < 3.0);

    let now = world.snapshot.own_state(&body, None).unwrap();
    assert!(
        now.frame_from_body.translation.vector.norm() < 1e-9
            && (now.twist.linear.x - 40.0).abs() < 0.01
    );
    let past = world
        .snapshot
        .own_state(&map, Some(Time::from_seconds(0.25)))
        .unwrap();
    assert!(
        (past.frame_from_body.translation.vector.xy()
            - Route::circuit(0.0).place(10.0, 0.0).0.coords)
            .norm()
            < 0.01
    );
    let refusal = world
        .snapshot
        .own_state(&map, Some(Time::from_seconds(9.0)));
    assert!(matches!(refusal, Err(QueryError::OutOfRange(_))));
}

#[test]
fn a_region_holds_the_cells_that_places_give() {
    let world = world();
    let region = Region {
        min: [12.0, -1.9],
        max: [21.3, 3.2],
    };
    let grid = world
        .snapshot
        .region(&world.viewpoint(Frame::Map), &region, 1, &[Layer::Obstacle])
        .unwrap();
    assert_eq!((grid.origin, grid.size), ([12.0, -2.0], [24, 13]));
    for (index, value) in grid.layers[0].1.iter().enumerate() {
        let place = [
            12.2 + 0.4 * (index % 24) as f64,
            -1.8 + 0.4 * (index / 24) as f64,
        ];
        assert_eq!(
            world.at(place, Layer::Obstacle),
            Some(f64::from(*value)).filter(|value| !value.is_nan())
        );
    }
}

#[test]
fn the_blind_ring_at_the_start_is_clear_only_if_declared() {
    let unknown_share = |radius: f64| {
        let text = format!(
            "source.cameras = false\nsimulator.seconds = 0.1\nvehicle.start_clear_radius = {radius}"
        );
        let setup = Setup::from_toml(std::path::Path::new("test"), &text).unwrap();
        World::of(setup, &Device::cpu())
            .what_if(&[[0.0, 0.0], [1.5, 0.0]])
            .unknown_share
    };
    assert_eq!((unknown_share(0.0), unknown_share(4.2)), (1.0, 0.0));
}

#[test]
fn a_snapshot_never_changes_and_shares_the_tiles_that_did_not() {
    let mut drive = Drive::straight(plain([]), 0.0, 0.2);
    for scan in drive.scans().skip(1) {
        scan.points.retain(|point| point.position[0] > 3.0);
    }
    let queue = || Queue::new(&Device::cpu());
    let mut world = WorldModel::new(
        queue(),
        &drive.rig,
        &Vehicle::default(),
        &MapSettings::default(),
    );
    let mut perception = drive.perception(queue());
    let levels = drive.observe(&mut perception).map(|observation| {
        world.observe(&observation).unwrap();
        world.publish().levels()[1].clone()
    });
    let [first, second] = &levels.collect::<Vec<_>>()[..] else {
        panic!("there are two scans")
    };
    for ((index, before), (_, after)) in first.tiles().zip(second.tiles()) {
        assert_eq!(before.sequence(), 0);
        assert_eq!(Arc::ptr_eq(before, after), index.0[0] < 0, "{index:?}");
    }
}
