//! One task, as a row of targets for the vehicle level.

use std::sync::Arc;

use egosphere_core::Time;
use egosphere_proto::v1 as api;
use egosphere_proto::v1::command_request::Kind;
use nalgebra::{Point2, Point3, Vector3};

use super::lanes::lanes;
use crate::node::Step;
use crate::situation::{Command, Situation, TaskFrame};
use crate::target::Target;

const MOST_WAYPOINTS: usize = 10_000;
/// In the vehicle's lengths: how near to come to a goal, to a waypoint on the way, to an object
/// that is followed, to where a turn began, and to the end of backing up.
const GOAL: f64 = 1.0 / 3.0;
const WAYPOINT: f64 = 0.8;
const FOLLOWING: f64 = 3.0;
pub(crate) const TURNING: f64 = 4.0;
const BACKING: f64 = 0.05;
pub(crate) const LANE_SPACING_M: f64 = 10.0;
/// It closes on an object at this many m/s, and so many more for each metre that it is too far off.
const CLOSING_SPEED: f64 = 0.3;
const CLOSING_GAIN: f64 = 0.5;
/// An object that has not been known for this many seconds is lost.
const LOST_S: f64 = 3.0;
/// A command's serial counts skipped waypoints in its low bits, so that a skip drops the plans.
const SKIP_BITS: u32 = 20;

/// A task that has begun.
pub(super) struct Task {
    /// In the map frame if `is_in_map`, which is followed as it moves; else in `odom`.
    targets: Vec<Target>,
    is_in_map: bool,
    repeats: bool,
    may_skip: bool,
    /// With when it was last known.
    quarry: Option<(u64, Time)>,
    frame: Arc<TaskFrame>,
    pub(super) passed: usize,
    pub(super) skipped: usize,
    /// Why the last of those was.
    pub(super) skipped_for: String,
}

impl Task {
    /// `trail` is the way that a retrace is to go back along.
    pub(super) fn begin(
        request: &api::CommandRequest,
        situation: &Situation,
        trail: &[Point2<f64>],
    ) -> Result<Self, String> {
        let (here, motion, length) = (
            situation.place(),
            &situation.motion,
            situation.vehicle.length,
        );
        let points = |points: &[api::Point2]| {
            points
                .iter()
                .map(|point| Point2::from(*point))
                .collect::<Vec<_>>()
        };
        let near = |place, lengths: f64| Target {
            place,
            tolerance: lengths * length,
            ..Target::default()
        };
        let (mut repeats, mut quarry, mut is_in_map) = (false, None, false);
        let targets = match request.kind.as_ref().ok_or("it is empty")? {
            Kind::GoTo(go) => {
                is_in_map = true;
                vec![Target {
                    place: go.point.unwrap_or_default().into(),
                    tolerance: go.tolerance.unwrap_or(GOAL * length),
                    heading: go.heading,
                    ..Target::default()
                }]
            }
            Kind::FollowRoute(route) => {
                (is_in_map, repeats) = (true, route.repeat);
                through(&points(&route.waypoints), repeats, length)
            }
            Kind::Survey(survey) => {
                is_in_map = true;
                let ends = lanes(
                    &points(&survey.corners),
                    survey.spacing.unwrap_or(LANE_SPACING_M),
                    MOST_WAYPOINTS,
                );
                through(
                    &ends.ok_or(format!(
                        "the polygon has no area, or needs over {MOST_WAYPOINTS} waypoints"
                    ))?,
                    false,
                    length,
                )
            }
            Kind::FollowEntity(follow) => {
                let place = situation
                    .world
                    .entity(follow.id)
                    .map_err(|error| error.0)?
                    .ok_or(format!("there is no object {}", follow.id))?;
                quarry = Some((follow.id, situation.now));
                vec![Target {
                    is_moving: true,
                    ..near(
                        place,
                        follow.distance.map_or(FOLLOWING, |metres| metres / length),
                    )
                }]
            }
            Kind::Retrace(retrace) => through(
                &way_back(trail, retrace.distance.unwrap_or(f64::INFINITY), length)?,
                false,
                length,
            ),
            Kind::TurnAround(_) => vec![Target {
                heading: Some(motion.heading + std::f64::consts::PI),
                ..near(here, TURNING)
            }],
            Kind::BackUp(back) => vec![Target {
                is_behind: true,
                ..near(here - motion.facing() * back.distance, BACKING)
            }],
            _ => return Err("it is not a task".to_owned()),
        };
        let values = api::Values {
            goal: None,
            ..request.values.clone().unwrap_or_default()
        };
        let passed = match request.passed as usize {
            passed if repeats => passed,
            passed => passed.min(targets.len().saturating_sub(1)),
        };
        Ok(Self {
            targets,
            is_in_map: is_in_map && request.frame == "map",
            repeats,
            may_skip: matches!(request.kind, Some(Kind::Survey(_))),
            quarry,
            frame: Arc::new(TaskFrame {
                speed: situation
                    .vehicle
                    .max_speed
                    .min(request.speed.unwrap_or(f64::INFINITY)),
                values,
            }),
            passed,
            skipped: 0,
            skipped_for: String::new(),
        })
    }

    pub(super) fn waypoints(&self) -> usize {
        self.targets.len()
    }

    pub(super) fn quarry(&self) -> Option<(u64, Point2<f64>)> {
        Some((self.quarry?.0, self.targets.first()?.place))
    }

    /// Moves on past a waypoint that has been reached, and gives the vehicle level's command.
    pub(super) fn command(
        &mut self,
        serial: u64,
        by: Option<Time>,
        situation: &Situation,
    ) -> Result<Command<Target>, String> {
        if let Some((id, known)) = &mut self.quarry {
            match situation.world.entity(*id).map_err(|error| error.0)? {
                Some(place) => (self.targets[0].place, *known) = (place, situation.now),
                None if situation.now.seconds_since(*known) > LOST_S => {
                    return Err(format!("object {id} has been lost"));
                }
                None => {}
            }
        }
        let mut frame = self.frame.clone();
        if let Some(target) = self.quarry.and(self.targets.first()) {
            let behind = ((target.place - situation.place()).norm() - target.tolerance).max(0.0);
            Arc::make_mut(&mut frame).speed =
                self.frame.speed.min(CLOSING_SPEED + CLOSING_GAIN * behind);
        }
        let is_met = |target: Target| target.is_met(&situation.place(), &situation.motion, 1.0);
        if self.target(1, situation).is_some() && self.target(0, situation).is_some_and(is_met) {
            self.passed += 1;
        }
        let step = |ahead| {
            Some(Step {
                goal: self.target(ahead, situation)?,
                by,
            })
        };
        Ok(Command {
            serial: serial << SKIP_BITS | self.skipped as u64,
            revision: self.passed as u64,
            step: step(0).ok_or("it has no waypoint")?,
            next: step(1),
            frame,
        })
    }

    /// Leaves out the present waypoint, if the task allows that. Says whether any is left.
    pub(super) fn skip(&mut self) -> Option<bool> {
        (self.may_skip && self.skipped + 1 < self.targets.len()).then_some(())?;
        (self.passed, self.skipped) = (self.passed + 1, self.skipped + 1);
        Some(self.passed < self.targets.len())
    }

    /// In `odom`.
    fn target(&self, ahead: usize, situation: &Situation) -> Option<Target> {
        let index = self.passed + ahead;
        let mut target = *self.targets.get(if self.repeats {
            index.checked_rem(self.targets.len())?
        } else {
            index
        })?;
        target.from.take_if(|_| index == 0);
        if self.is_in_map {
            let map_from_odom = &situation.map_from_odom;
            let in_odom = |place: Point2<f64>| {
                map_from_odom
                    .inverse_transform_point(&Point3::new(
                        place.x,
                        place.y,
                        map_from_odom.translation.z,
                    ))
                    .xy()
            };
            let east = map_from_odom.inverse_transform_vector(&Vector3::x());
            (target.place, target.from) = (in_odom(target.place), target.from.map(in_odom));
            target.heading = target.heading.map(|heading| heading + east.y.atan2(east.x));
        }
        Some(target)
    }
}

fn through(places: &[Point2<f64>], repeats: bool, length: f64) -> Vec<Target> {
    let target = |(index, place): (usize, &Point2<f64>)| Target {
        place: *place,
        tolerance: length
            * if index + 1 == places.len() && !repeats {
                GOAL
            } else {
                WAYPOINT
            },
        from: Some(places[(index + places.len() - 1) % places.len()]),
        ..Target::default()
    };
    places.iter().enumerate().map(target).collect()
}

fn way_back(
    trail: &[Point2<f64>],
    mut metres: f64,
    length: f64,
) -> Result<Vec<Point2<f64>>, String> {
    let (&here, trail) = trail
        .split_last()
        .ok_or("these planners have no retrace to take up")?;
    let mut places = vec![here];
    for place in trail.iter().rev() {
        let last = places[places.len() - 1];
        let step = (place - last).norm();
        places.push(last + (place - last) * (metres / step).min(1.0));
        metres -= step;
        if metres <= 0.0 {
            break;
        }
    }
    // Waypoints that are close by would only make it turn for them.
    let first = places
        .iter()
        .position(|place| (place - here).norm() > 2.0 * length)
        .unwrap_or(places.len() - 1);
    match places.split_off(first) {
        places
            if places
                .iter()
                .all(|place| (place - here).norm() < GOAL * length) =>
        {
            Err("the vehicle has not come from anywhere yet".to_owned())
        }
        places => Ok(places),
    }
}
