//! Sections over vehicles that are points, and glide straight to each waypoint.

mod tasks;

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
