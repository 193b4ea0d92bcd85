//! The primitive level: samples trajectories, and has What-If judge them in one batch.

mod samples;
mod watchman;

use std::sync::Arc;

use egosphere_core::{Control, Course, Motion, Pursuit, Time};
use egosphere_proto::v1 as api;
use nalgebra::Point2;

pub(crate) use self::samples::STEP_S;
use self::samples::{Sample, Style, styles};
pub(crate) use self::watchman::Watchman;
use crate::node::{Brief, Failure, Planner};
use crate::situation::Situation;
use crate::world::FRAME;

/// The footprint is grown by this share of the vehicle's width.
const MARGIN: f64 = 0.1;
/// From a drive command to the vehicle's hearing of it, in seconds.
const DELIVERY_S: f64 = 0.1;
/// The share of its progress that a trajectory loses for each width that it is off the course.
const STRAYING: f64 = 0.12;
/// In metres of progress, for a vehicle that drives 1 m/s: a unit of exposure to movers, meeting
/// one at once, going over the task's limits, and meeting anything else at once.
const EXPOSURE: f64 = 10.0;
const MEETING: f64 = 30.0;
const EXCESS: f64 = 4.0;
const CRASH: f64 = 1000.0;
/// What the subsystem level asks for.
#[derive(Debug, Clone)]
pub(crate) enum Manoeuvre {
    Drive(Arc<Course>, Pursuit),
    /// Turn on the spot to this heading.
    Face(f64),
}

pub(crate) struct Trajectory {
    pub(crate) time: Time,
    pub(crate) controls: Vec<Control>,
    /// Before each control.
    pub(crate) motions: Vec<Motion>,
    /// What the manoeuvre would have met, had it been driven as it was meant.
    pub(crate) hindrance: Option<Hindrance>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Hindrance {
    pub(crate) place: Point2<f64>,
    pub(crate) entity: Option<u64>,
    is_mover: bool,
    is_seen: bool,
    what: &'static str,
}

#[derive(Default)]
pub(crate) struct Sampler;

impl Planner for Sampler {
    type Situation = Situation;
    type Goal = Manoeuvre;
    type Job = Style;
    type Plan = Trajectory;

    fn assign(&mut self, brief: &Brief<Self>) -> Result<Vec<Style>, Failure> {
        let is_hindered = brief
            .plan
            .as_ref()
            .is_none_or(|plan| plan.hindrance.is_some_and(|hindrance| hindrance.is_seen));
        Ok(styles(
            &brief.situation.vehicle,
            &brief.command.step.goal,
            brief.command.frame.speed,
            is_hindered,
        ))
    }

    fn schedule(
        &mut self,
        brief: &Brief<Self>,
        styles: Vec<Style>,
    ) -> Result<Vec<(Trajectory, f64)>, Failure> {
        let situation @ Situation {
            vehicle,
            motion,
            now,
            ..
        } = &brief.situation;
        let samples: Vec<_> = styles
            .iter()
            .map(|style| style.sample(vehicle, &brief.command.step.goal, motion))
            .collect();
        let start = api::Start {
            point: Some(vehicle.origin(motion).into()),
            heading: motion.heading,
            rates: Some(motion.rates.into()),
        };
        let action = |sample: &Sample| api::Action {
            kind: Some(api::action::Kind::Controls(
                sample.controls.as_slice().into(),
            )),
        };
        let outcomes = situation
            .world
            .what_if(api::WhatIfRequest {
                frame: FRAME.to_owned(),
                actions: samples.iter().map(action).collect(),
                trial: Some(api::Trial {
                    start: Some(start),
                    time_ns: Some(now.nanos()),
                    step: Some(STEP_S),
                    margin: MARGIN * vehicle.width,
                    with_states: false,
                }),
                suppositions: Vec::new(),
                values: Some(brief.command.frame.values.clone()),
            })?
            .outcomes;
        let hindrance = samples
            .first()
            .zip(outcomes.first())
            .and_then(|(sample, outcome)| hindrance(situation, sample, outcome));
        let judged =
            styles
                .iter()
                .zip(samples)
                .zip(&outcomes)
                .filter_map(|((style, sample), outcome)| {
                    let cost = cost(brief, style, &sample, outcome)?;
                    Some((
                        Trajectory {
                            time: *now,
                            controls: sample.controls,
                            motions: sample.motions,
                            hindrance,
                        },
                        cost,
                    ))
                });
        Ok(judged.collect())
    }
}

/// `None` if the trajectory must not be begun. Braking at once is always allowed.
fn cost(
    brief: &Brief<Sampler>,
    style: &Style,
    sample: &Sample,
    outcome: &api::Outcome,
) -> Option<f64> {
    let (situation, ride, judgment) = (
        &brief.situation,
        outcome.ride.as_ref()?,
        outcome.judgment.as_ref()?,
    );
    let (vehicle, settings) = (&situation.vehicle, &situation.settings);
    let speed = situation
        .motion
        .rates
        .speed
        .abs()
        .max(sample.controls[0].speed.abs());
    // If the planners die, the last command runs until it expires.
    let reaction = DELIVERY_S
        + settings.primitive_interval
        + crate::Settings::VALID_INTERVALS * settings.servo_interval;
    // Downhill, gravity takes from the brakes.
    let grip =
        (1.0 - egosphere_core::GRAVITY * ride.worst_pitch.sin() / vehicle.braking / 2.0).max(0.5);
    let stops_on_seen_ground = ride
        .seen_length
        .is_none_or(|seen| seen > speed * reaction + vehicle.stopping_distance(speed) / grip);
    let (is_mover, soon) = outcome.collision.map_or((false, 0.0), |met| {
        (met.hazard() == api::Hazard::Mover, 1.0 / (1.0 + met.after))
    });
    // Only the first thing that is met is told, so anything may stand beyond a mover.
    let needed = (speed * reaction + vehicle.stopping_distance(speed)).min(outcome.length - 0.01);
    let crashes = outcome.collision.is_some_and(|met| {
        !is_mover || met.distance < needed && outcome.side_clearance < MARGIN * vehicle.width
    });
    // Among movers, standing still may be riskier than any limit allows, so there they only count.
    let is_over_limits = !judgment.exceeded.is_empty();
    if style.stop > 0
        && (crashes || !stops_on_seen_ground || is_over_limits && ride.exposure == 0.0)
    {
        return None;
    }
    let burden = (judgment.cost / outcome.duration).max(1.0).sqrt();
    let gain = sample.progress * (1.0 - STRAYING * style.aside.abs() / vehicle.width) / burden;
    let wariness = judgment
        .terms
        .iter()
        .find(|term| term.name == "movers")
        .map_or(1.0, |term| term.weight);
    let risks = EXPOSURE * wariness * ride.exposure
        + soon * if is_mover { MEETING } else { CRASH }
        + EXCESS * f64::from(is_over_limits);
    Some(risks * brief.command.frame.speed - gain + 1e-3 * style.aside.abs())
}

fn hindrance(situation: &Situation, sample: &Sample, outcome: &api::Outcome) -> Option<Hindrance> {
    let (vehicle, ride) = (&situation.vehicle, outcome.ride.as_ref()?);
    let met = outcome.collision.filter(|met| {
        ride.seen_length
            .is_none_or(|seen| met.distance < seen + vehicle.length)
    });
    if let Some(met) = met {
        let what = match met.hazard() {
            api::Hazard::Hole => "a hole",
            api::Hazard::Mover => "something that moves",
            api::Hazard::Slope | api::Hazard::Rollover => "steep ground",
            api::Hazard::Step | api::Hazard::Belly => "rough ground",
            _ => "an obstacle",
        };
        return Some(Hindrance {
            place: met.point?.into(),
            entity: met.entity,
            is_seen: true,
            is_mover: met.hazard() == api::Hazard::Mover,
            what,
        });
    }
    let (reach, is_mover) = (ride.seen_length.unwrap_or_default(), ride.exposure > 0.0);
    let edge = sample
        .motions
        .iter()
        .find(|motion| (motion.pivot - situation.motion.pivot).norm() > reach)?;
    let place =
        vehicle.centre(edge) + edge.facing() * (0.7 * vehicle.length).copysign(edge.rates.speed);
    let what = if is_mover {
        "something that moves"
    } else if ride.seen_length.is_some() {
        "unseen ground"
    } else {
        "the task's limits"
    };
    Some(Hindrance {
        place,
        entity: None,
        is_seen: is_mover,
        is_mover,
        what,
    })
}
