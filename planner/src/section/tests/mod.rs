//! Sections over vehicles that are points, and glide straight to each waypoint.

use std::cell::{Cell, RefCell};

use egosphere_core::Vehicle;
use egosphere_proto::v1::assign_request::Kind;
use egosphere_proto::v1::command_request::Kind as Order;
use nalgebra::Point2;

use super::*;
use crate::WorldError;

const STEP_S: f64 = 0.2;
const SPEED: f64 = 5.0;

/// Level ground, with a wall along this x.
struct Plain(f64);

impl World for Plain {
    fn what_is(&self, _: api::WhatIsRequest) -> Result<api::WhatIsResponse, WorldError> {
        Ok(api::WhatIsResponse {
            header: Some(Default::default()),
            answer: Some(api::what_is_response::Answer::Vehicle(
                (&Vehicle::default()).into(),
            )),
        })
    }

    fn what_if(&self, request: api::WhatIfRequest) -> Result<api::WhatIfResponse, WorldError> {
        let outcome = |action: api::Action| {
            let Some(api::action::Kind::Path(path)) = action.kind else {
                unreachable!()
            };
            let [from, to] = [0, 1].map(|end| Point2::from(path.waypoints[end]));
            api::Outcome {
                duration: (to - from).norm() / path.speed.unwrap(),
                collision: ((from.x < self.0) != (to.x < self.0)).then(Default::default),
                ..Default::default()
            }
        };
        Ok(api::WhatIfResponse {
            header: None,
            outcomes: request.actions.into_iter().map(outcome).collect(),
        })
    }
}

#[derive(Default)]
struct Glider {
    route: RefCell<(Vec<Point2<f64>>, api::TaskStatus)>,
    pace: Cell<Option<f64>>,
    takeovers: Cell<u64>,
}

impl Wheel for Glider {
    fn start(&self, request: api::CommandRequest, _: u64) -> Result<u64, String> {
        let places: Vec<_> = match request.kind.unwrap() {
            Order::GoTo(go) => vec![go.point.unwrap().into()],
            Order::FollowRoute(route) => route.waypoints.into_iter().map(Into::into).collect(),
            _ => unreachable!(),
        };
        let (id, waypoints) = (self.route.borrow().1.id + 1, places.len() as u32);
        self.route.replace((
            places,
            api::TaskStatus {
                id,
                waypoints,
                ..Default::default()
            },
        ));
        Ok(id)
    }

    fn task(&self, _: u64) -> Option<api::TaskStatus> {
        Some(self.route.borrow().1.clone())
    }

    fn abort(&self, _: u64) {
        self.route.borrow_mut().0.clear();
    }

    fn pace(&self, speed: Option<f64>) {
        self.pace.set(speed);
    }

    fn takeovers(&self) -> u64 {
        self.takeovers.get()
    }

    fn hindrance(&self) -> Option<&'static str> {
        None
    }
}

struct Member {
    section: Section,
    wheel: Glider,
    beacon: api::Beacon,
    /// Those hear each other that have a bit of this in common. With none it is dead.
    island: u8,
    jobs: Vec<u32>,
}

impl Member {
    fn place(&self) -> Point2<f64> {
        self.beacon.body.as_ref().unwrap().place()
    }

    fn glide(&mut self) {
        let (here, (places, status)) = (self.place(), &mut *self.wheel.route.borrow_mut());
        let goal = places.get(status.passed as usize).copied();
        let step = (goal.unwrap_or(here) - here)
            .cap_magnitude(self.wheel.pace.get().unwrap_or(SPEED) * STEP_S);
        let body = self.beacon.body.as_mut().unwrap();
        body.middle = Some(api::Vector3 {
            x: here.x + step.x,
            y: here.y + step.y,
            z: 0.0,
        });
        [body.velocity_x, body.velocity_y] = (step / STEP_S).cast().into();
        status.passed += u32::from(goal.is_some_and(|goal| (here + step - goal).norm() < 1e-6));
        if status.passed == status.waypoints {
            status.state = "done".to_owned();
        }
    }
}

struct Fleet(Vec<Member>, f64);

impl Fleet {
    fn new(wall: f64, members: &[(&str, [f64; 2])]) -> Self {
        let member = |&(path, [x, y]): &(&str, [f64; 2])| {
            let (unit, name) = path.rsplit_once('/').unwrap_or(("", path));
            let body = api::SeenObject {
                middle: Some(api::Vector3 { x, y, z: 0.0 }),
                length: 2.8,
                ..Default::default()
            };
            Member {
                section: Section::new(Arc::new(Plain(wall)), Time::default(), true),
                wheel: Glider::default(),
                beacon: api::Beacon {
                    name: name.to_owned(),
                    unit: unit.to_owned(),
                    epsg: Some(0),
                    body: Some(body),
                    ..Default::default()
                },
                island: 1,
                jobs: Vec::new(),
            }
        };
        Self(members.iter().map(member).collect(), 0.0)
    }

    fn abreast(paths: &[&str]) -> Self {
        let members = paths
            .iter()
            .zip(0..)
            .map(|(path, seat)| (*path, [-10.0, 30.0 + 10.0 * f64::from(seat)]));
        Self::new(1e6, &members.collect::<Vec<_>>())
    }

    /// Through its last member.
    fn assign(&mut self, unit: &str, kind: Kind) {
        let request = api::AssignRequest {
            unit: unit.to_owned(),
            kind: Some(kind),
            ..Default::default()
        };
        let now = Time::from_seconds(self.1);
        self.0
            .last_mut()
            .unwrap()
            .section
            .assign(request, now)
            .unwrap();
    }

    fn run(&mut self, seconds: f64) {
        for _ in 0..(seconds / STEP_S).round() as usize {
            self.1 += STEP_S;
            let heard: Vec<_> = self
                .0
                .iter()
                .map(|member| (member.island, Arc::new(member.beacon.clone())))
                .collect();
            for member in self.0.iter_mut().filter(|member| member.island > 0) {
                let near = heard.iter().filter(|(island, other)| {
                    *island & member.island != 0 && other.name != member.beacon.name
                });
                let contacts: Vec<_> = near.map(|(_, other)| other.clone()).collect();
                let duty = member.section.cycle(
                    &member.beacon,
                    &contacts,
                    Time::from_seconds(self.1),
                    &member.wheel,
                );
                member
                    .jobs
                    .extend(duty.job.filter(|job| member.jobs.last() != Some(job)));
                member.beacon.duty = Some(duty);
                member.glide();
            }
        }
    }

    fn task(&self) -> api::FleetTask {
        self.0.last().unwrap().section.tasks(&[]).remove(0)
    }

    /// Gives the seconds since the start.
    fn finish(&mut self) -> f64 {
        while self.task().state != "done" {
            assert!(self.1 < 1000.0, "{:?}", self.task());
            self.run(STEP_S);
        }
        assert_eq!(self.task().skipped, 0);
        self.1
    }

    fn shares(&self) -> Vec<Vec<u32>> {
        let sorted = |member: &Member| {
            Vec::from_iter(std::collections::BTreeSet::from_iter(member.jobs.clone()))
        };
        self.0.iter().map(sorted).collect()
    }
}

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
