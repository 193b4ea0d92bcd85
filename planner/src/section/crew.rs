//! This vehicle's part in a task: it turns jobs into commands for its own planners.

use egosphere_core::Time;
use egosphere_proto::v1 as api;
use egosphere_proto::v1::command_request::Kind;
use nalgebra::Point2;

use super::muster::Hand;
use super::spacing::{is_on_collision_course, pace_in_file};
use super::task::Task;
use super::work::{Job, facing};
use crate::target::length_of;

/// In the vehicle's lengths: how near a lane's end it turns for the next; how far a lane's ends are
/// drawn in at the second try; and how far it must get between two jobs that it gives up.
const ROUNDING: f64 = 1.0;
const DRAWN_IN: f64 = 2.0;
const STUCK: f64 = 2.0;
/// It gives way for this many seconds at a time.
const GIVING_WAY_S: f64 = 1.5;
/// Slower than this, in m/s, it stands.
const AT_REST: f64 = 0.1;

pub(super) const TAKEN_OVER: &str = "an operator or a mission has taken it over";

/// The vehicle's own planners, as the section level has them.
pub trait Wheel {
    /// Gives them a task in the place of any other, unless there have been more `takeovers` than
    /// this. Gives its id.
    fn start(&self, request: api::CommandRequest, takeovers: u64) -> Result<u64, String>;

    /// How a task is going.
    fn task(&self, id: u64) -> Option<api::TaskStatus>;

    /// Ends it, if it has not ended.
    fn abort(&self, id: u64);

    /// Sets the greatest speed for now.
    fn pace(&self, speed: Option<f64>);

    /// How often an operator or a mission has taken the vehicle over.
    fn takeovers(&self) -> u64;

    /// Why the vehicle cannot drive just now, if it cannot.
    fn hindrance(&self) -> Option<&'static str>;
}

struct Attempt {
    job: u32,
    ends: Job,
    task: u64,
    is_second: bool,
    has_entered: bool,
}

#[derive(Default)]
pub(super) struct Crew {
    /// The id of the fleet's task, and that of the last call to do it.
    pub(super) call: Option<[i64; 2]>,
    /// Why it takes no more part in that.
    pub(super) withdrawn: Option<String>,
    takeovers: u64,
    attempt: Option<Attempt>,
    /// Where it last gave up a job.
    gave_up: Option<Point2<f64>>,
    gives_way: Option<Time>,
    /// In a convoy: the waypoints that are behind it, and whether it has come to the end.
    passed: usize,
    has_arrived: bool,
}

impl Crew {
    /// In the same convoy, it goes on from where it was.
    pub(super) fn begin_anew(&mut self, call: [i64; 2], wheel: &dyn Wheel) {
        self.rest(wheel);
        let is_same = self.call.is_some_and(|[task, _]| task == call[0]);
        *self = Self {
            call: Some(call),
            takeovers: wheel.takeovers(),
            passed: if is_same { self.passed } else { 0 },
            has_arrived: is_same && self.has_arrived,
            ..Self::default()
        };
    }

    /// Whether it is driving for this task.
    pub(super) fn is_at(&self, task: i64) -> bool {
        self.attempt.is_some() && self.call.is_some_and(|[own, _]| own == task)
    }

    /// Lets go of the job in hand.
    pub(super) fn rest(&mut self, wheel: &dyn Wheel) {
        if let Some(attempt) = self.attempt.take() {
            wheel.abort(attempt.task);
        }
        wheel.pace(None);
    }

    /// Notices a takeover.
    pub(super) fn watch(&mut self, wheel: &dyn Wheel) {
        if wheel.takeovers() != self.takeovers {
            self.withdrawn.get_or_insert_with(|| TAKEN_OVER.to_owned());
        }
    }

    /// Fills in what the others need to know.
    pub(super) fn report(&self, task: &Task, here: Point2<f64>, duty: &mut api::Duty) {
        if let Some((route, _)) = &task.work.route {
            let next = self.passed.min(route.len() - 1);
            (duty.along, duty.arrived) = (
                length_of(&route[..=next]) - (route[next] - here).norm(),
                self.has_arrived,
            );
        } else if let Some(Attempt {
            job,
            ends: [entry, exit],
            has_entered,
            ..
        }) = self.attempt
        {
            let via = if has_entered { here } else { entry };
            (duty.job, duty.exit) = (Some(job), Some(exit.into()));
            duty.left = (via - here).norm() + (exit - via).norm();
        }
    }

    /// Sees to the job in hand, and takes the first of `next` when that is over.
    pub(super) fn work(
        &mut self,
        task: &mut Task,
        own: &Hand,
        hands: &[Hand],
        next: &[u32],
        wheel: &dyn Wheel,
    ) {
        let (here, length) = (own.body.place(), f64::from(own.body.length));
        let keeper = |job| hands.iter().find(|hand| hand.duty.job == Some(job));
        if let Some(attempt) = &mut self.attempt {
            let status = wheel.task(attempt.task).unwrap_or_default();
            let [entry, exit] = attempt.ends;
            attempt.has_entered |= status.passed > 0;
            let may_turn =
                attempt.has_entered && !next.is_empty() && (exit - here).norm() < ROUNDING * length;
            let job = attempt.job;
            match &*status.state {
                _ if !task.is_open(job)
                    || keeper(job).is_some_and(|hand| hand.path != own.path) =>
                {
                    self.rest(wheel)
                }
                state if state == "done" || may_turn => {
                    task.tick_off(job);
                    (self.attempt, self.gave_up) = (None, None);
                }
                "failed" if !attempt.is_second => {
                    let inwards = (exit - entry).cap_magnitude(3.0 * DRAWN_IN * length) / 3.0;
                    let from = if attempt.has_entered {
                        exit - inwards
                    } else {
                        entry + inwards
                    };
                    self.begin(task, (job, [from, exit - inwards]), true, wheel);
                }
                "failed"
                    if self
                        .gave_up
                        .is_none_or(|then| (here - then).norm() > STUCK * length) =>
                {
                    let (name, cause) = (own.name(), status.reason);
                    task.give_up(
                        job,
                        &format!(
                            "{name} could not reach {:.0}, {:.0}: {cause}",
                            exit.x, exit.y
                        ),
                    );
                    (self.attempt, self.gave_up) = (None, Some(here));
                }
                "failed" | "aborted" => self.withdrawn = Some(status.reason),
                _ => {}
            }
        }
        if let (None, Some(&job)) = (&self.attempt, next.first()) {
            self.begin(
                task,
                (job, facing(task.work.jobs[job as usize], &here)),
                false,
                wheel,
            );
        }
    }

    fn begin(&mut self, task: &Task, (job, ends): (u32, Job), is_second: bool, wheel: &dyn Wheel) {
        let kind = match &task.work.route {
            None if ends[0] == ends[1] => Kind::GoTo(api::GoTo {
                point: Some(ends[0].into()),
                ..Default::default()
            }),
            route => {
                let places = route
                    .as_ref()
                    .map_or(&ends[..], |(route, _)| &route[self.passed..]);
                let waypoints = places.iter().map(|place| (*place).into()).collect();
                Kind::FollowRoute(api::FollowRoute {
                    waypoints,
                    repeat: false,
                })
            }
        };
        let request = api::CommandRequest {
            frame: "map".to_owned(),
            kind: Some(kind),
            speed: task.work.speed,
            ..Default::default()
        };
        match wheel.start(request, self.takeovers) {
            Ok(task) => {
                self.attempt = Some(Attempt {
                    job,
                    ends,
                    task,
                    is_second,
                    has_entered: false,
                })
            }
            Err(reason) => self.withdrawn = Some(reason),
        }
    }

    /// Waits while it would meet a vehicle whose name comes before its own.
    pub(super) fn give_way<'a>(
        &mut self,
        own: &api::SeenObject,
        mut others: impl Iterator<Item = &'a api::SeenObject>,
        now: Time,
        wheel: &dyn Wheel,
    ) {
        if others.any(|other| is_on_collision_course(own, other)) {
            self.gives_way = Some(now);
        }
        self.gives_way
            .take_if(|since| now.seconds_since(*since).abs() > GIVING_WAY_S);
        wheel.pace(self.gives_way.and(self.attempt.as_ref()).map(|_| 0.0));
    }

    /// Drives a convoy's route. `file` is in the convoy's order.
    pub(super) fn follow(
        &mut self,
        task: &mut Task,
        file: &[&Hand],
        own: &Hand,
        wheel: &dyn Wheel,
    ) {
        let work = task.work.clone();
        let (Some((route, gap)), Some(place)) = (
            &work.route,
            file.iter().position(|hand| hand.path == own.path),
        ) else {
            return wheel.pace(self.attempt.as_ref().map(|_| 0.0));
        };
        let ahead = place.checked_sub(1).map(|before| file[before]);
        let pace = pace_in_file([ahead, file.get(place + 1).copied()], own, *gap);
        if self.has_arrived {
            if file.iter().all(|hand| hand.duty.arrived) {
                task.tick_off(0);
            }
            return;
        } else if self.attempt.is_none() {
            self.begin(task, (0, task.work.jobs[0]), false, wheel);
        }
        wheel.pace(Some(pace));
        let Some(status) = self
            .attempt
            .as_ref()
            .and_then(|attempt| wheel.task(attempt.task))
        else {
            return;
        };
        if status.waypoints > 0 {
            let left = status.waypoints.saturating_sub(status.passed).max(1);
            self.passed = route.len().saturating_sub(left as usize);
        }
        let has_closed_up = ahead
            .is_some_and(|hand| hand.duty.arrived && pace_in_file([ahead, None], own, *gap) == 0.0)
            && own.body.velocity().norm() < AT_REST;
        match &*status.state {
            "failed" | "aborted" => self.withdrawn = Some(status.reason),
            state if state == "done" || has_closed_up => {
                self.has_arrived = true;
                self.rest(wheel);
            }
            _ => {}
        }
    }
}
