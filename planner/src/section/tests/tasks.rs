//! Surveys, visits and convoys, with members that come and go.

use super::*;

fn points(places: &[[f64; 2]]) -> Vec<api::Point2> {
    places.iter().map(|&[x, y]| api::Point2 { x, y }).collect()
}

/// Of 200 m each.
fn lanes(count: u32) -> Kind {
    let side = 10.0 * f64::from(count);
    let corners = points(&[[0.0, 0.0], [200.0, 0.0], [200.0, side], [0.0, side]]);
    Kind::Survey(api::Survey {
        corners,
        spacing: None,
    })
}

fn surveying(paths: &[&str], count: u32) -> Fleet {
    let mut fleet = Fleet::abreast(paths);
    fleet.assign("", lanes(count));
    fleet
}

#[test]
fn three_take_a_strip_each_and_under_half_the_time_of_one() {
    let mut fleet = surveying(&["c", "a", "b"], 9);
    assert!(fleet.finish() < surveying(&["a"], 9).finish() / 2.5);
    assert_eq!(fleet.shares(), [[0, 1, 2], [3, 4, 5], [6, 7, 8]]);
}

#[test]
fn the_others_finish_when_the_leader_dies() {
    let mut fleet = surveying(&["a", "b", "c"], 9);
    fleet.run(65.0);
    fleet.0[0].island = 0;
    assert!(fleet.finish() < 230.0);
    assert_eq!(
        fleet.shares().concat().len(),
        10,
        "only its lane in hand is driven again"
    );
}

#[test]
fn a_vehicle_out_of_contact_works_on_and_its_work_counts_when_it_is_back() {
    let mut fleet = surveying(&["a", "b", "c"], 12);
    fleet.run(10.0);
    fleet.0[1].island = 2;
    fleet.run(90.0);
    let known = fleet.task().done;
    fleet.0[1].island = 1;
    fleet.run(1.0);
    assert_eq!(fleet.task().done, known + 2);
    fleet.finish();
}

#[test]
fn units_nest_and_a_task_for_one_leaves_the_others_alone() {
    let paths = ["south/a", "north/x/b", "north/x/c", "north/y/d"];
    let mut fleet = surveying(&paths, 8);
    fleet.run(5.0);
    assert_eq!(
        fleet
            .0
            .iter()
            .map(|member| member.section.nodes().len())
            .collect::<Vec<_>>(),
        [2, 3, 3, 3]
    );
    fleet.finish();
    assert_eq!(fleet.shares(), [[0, 1], [2, 3], [4, 5], [6, 7]]);

    let mut fleet = Fleet::abreast(&paths);
    fleet.assign("north/x", lanes(4));
    fleet.finish();
    assert_eq!(
        fleet.shares().iter().map(Vec::len).collect::<Vec<_>>(),
        [0, 2, 2, 0]
    );
}

#[test]
fn a_goal_goes_to_the_further_vehicle_if_the_nearer_is_behind_a_wall() {
    for (wall, taker) in [(1e6, 0), (-10.0, 1)] {
        let mut fleet = Fleet::new(wall, &[("a", [-20.0, 0.0]), ("b", [40.0, 0.0])]);
        fleet.assign(
            "",
            Kind::Visit(api::Visit {
                goals: points(&[[0.0, 0.0]]),
            }),
        );
        fleet.finish();
        assert_eq!(fleet.shares()[taker], [0]);
        assert!(fleet.shares()[1 - taker].is_empty());
    }
}

#[test]
fn a_convoy_keeps_its_order_and_gap_and_closes_up_when_one_drops_out() {
    let mut fleet = Fleet::new(
        1e6,
        &[
            ("a", [-30.0, 0.0]),
            ("b", [-20.0, 0.0]),
            ("c", [-10.0, 0.0]),
        ],
    );
    fleet.assign(
        "",
        Kind::Convoy(api::Convoy {
            waypoints: points(&[[0.0, 0.0], [200.0, 0.0], [200.0, 200.0]]),
            gap: Some(15.0),
        }),
    );
    fleet.run(35.0);
    let gap = |fleet: &Fleet, first: usize, second: usize| {
        (fleet.0[first].place() - fleet.0[second].place()).sum()
    };
    assert!((14.0..18.0).contains(&gap(&fleet, 2, 1)) && (14.0..18.0).contains(&gap(&fleet, 1, 0)));
    fleet.0[1].island = 0;
    fleet.finish();
    assert_eq!(fleet.0[2].place(), [200.0, 200.0].into());
    assert!((13.0..17.0).contains(&gap(&fleet, 2, 0)));
}

#[test]
fn one_that_is_taken_over_or_started_late_stays_out_until_the_task_is_resumed() {
    let mut fleet = surveying(&["a", "b", "c"], 9);
    fleet.run(60.0);
    fleet.0[0].wheel.takeovers.set(1);
    fleet.0[1].section = Section::new(Arc::new(Plain(1e6)), Time::from_seconds(60.0), true);
    fleet.run(2.0);
    let taking_part = |fleet: &Fleet| -> Vec<_> {
        fleet
            .0
            .iter()
            .map(|member| member.beacon.duty.as_ref().unwrap().job.is_some())
            .collect()
    };
    assert_eq!(taking_part(&fleet), [false, false, true]);
    fleet.assign("", Kind::Stop(api::FleetSignal {}));
    fleet.run(2.0);
    assert_eq!(
        (taking_part(&fleet), &*fleet.task().state),
        (vec![false; 3], "stopped")
    );
    fleet.assign("", Kind::Resume(api::FleetSignal {}));
    fleet.run(2.0);
    assert_eq!((taking_part(&fleet), fleet.task().done), (vec![true; 3], 3));
    fleet.finish();
}

#[test]
fn where_two_would_meet_the_later_name_waits() {
    let mut fleet = Fleet::new(1e6, &[("x/a", [-50.0, 0.0]), ("y/b", [0.0, -50.0])]);
    fleet.assign(
        "x",
        Kind::Visit(api::Visit {
            goals: points(&[[50.0, 0.0]]),
        }),
    );
    fleet.assign(
        "y",
        Kind::Visit(api::Visit {
            goals: points(&[[0.0, 50.0]]),
        }),
    );
    for _ in 0..150 {
        fleet.run(STEP_S);
        assert!((fleet.0[0].place() - fleet.0[1].place()).norm() > 3.5);
    }
    assert_eq!(
        [0, 1].map(|member| fleet.0[member].place().coords.sum()),
        [50.0; 2]
    );
}

fn convoy() -> Fleet {
    let mut fleet = Fleet::new(1e6, &[("a", [-10.0, 0.0]), ("b", [-25.0, 0.0])]);
    let waypoints = points(&[[0.0, 0.0], [100.0, 0.0], [100.0, 100.0]]);
    fleet.assign(
        "",
        Kind::Convoy(api::Convoy {
            waypoints,
            gap: None,
        }),
    );
    fleet
}

#[test]
fn a_convoy_that_is_resumed_goes_on_from_where_it_stood() {
    let mut fleet = convoy();
    fleet.run(32.0);
    for signal in [Kind::Stop, Kind::Resume] {
        fleet.assign("", signal(api::FleetSignal {}));
        fleet.run(3.0);
    }
    assert!(fleet.0.iter().all(|member| member.place().x == 100.0));
    assert!(fleet.finish() < 55.0);
}

#[test]
fn a_straggler_drives_on_though_the_first_has_taken_the_convoy_for_done() {
    let mut fleet = convoy();
    fleet.run(10.0);
    fleet.0[1].island = 0;
    fleet.run(40.0);
    fleet.0[1].island = 1;
    fleet.run(40.0);
    assert!(fleet.0[1].place().y > 80.0);
}

#[test]
fn stopping_and_resuming_the_fleet_leaves_each_unit_its_own_task() {
    let mut fleet = surveying(&["south/a", "north/b"], 2);
    fleet.assign(
        "north",
        Kind::Visit(api::Visit {
            goals: points(&[[-10.0, 240.0]]),
        }),
    );
    for (unit, signal, moves) in [
        ("", Kind::Stop as fn(_) -> _, [false; 2]),
        ("north", Kind::Resume, [false, true]),
        ("", Kind::Resume, [true; 2]),
    ] {
        fleet.assign(unit, signal(api::FleetSignal {}));
        fleet.run(3.0);
        let speeds = [0, 1].map(|member| {
            fleet.0[member]
                .beacon
                .body
                .as_ref()
                .unwrap()
                .velocity()
                .norm()
        });
        assert_eq!(speeds.map(|speed| speed > 0.0), moves);
    }
    fleet.finish();
    assert_eq!(fleet.0[1].place(), [-10.0, 240.0].into());
}

#[test]
fn a_task_that_comes_late_or_from_another_frame_moves_nothing() {
    let mut fleet = surveying(&["taken", "foreign", "issuer"], 3);
    (fleet.0[0].island, fleet.0[1].beacon.epsg) = (2, Some(32633));
    fleet.run(5.0);
    fleet.0[0].wheel.takeovers.set(1);
    fleet.run(1.0);
    fleet.0[0].island = 1;
    fleet.finish();
    assert_eq!(
        fleet.shares().iter().map(Vec::len).collect::<Vec<_>>(),
        [0, 0, 3]
    );
}

#[test]
fn one_that_hears_only_a_follower_works_too() {
    let mut fleet = surveying(&["a", "b", "c"], 9);
    (fleet.0[1].island, fleet.0[2].island) = (3, 2);
    fleet.finish();
    assert!(fleet.shares()[2].len() >= 2);
}

#[test]
fn every_member_hears_why_a_goal_was_given_up() {
    let mut fleet = Fleet::new(1e6, &[("near", [0.0, 0.0]), ("far", [900.0, 0.0])]);
    let goals = points(&[[100.0, 0.0]]);
    fleet.assign("", Kind::Visit(api::Visit { goals }));
    for _ in 0..2 {
        fleet.run(3.0);
        let status = &mut fleet.0[0].wheel.route.get_mut().1;
        (status.state, status.reason) = ("failed".to_owned(), "no path".to_owned());
    }
    fleet.run(1.0);
    let task = fleet.task();
    assert_eq!(
        (task.skipped, &*task.reason),
        (1, "near could not reach 100, 0: no path")
    );
}
