//! What straight legs cost by What-If, in metres of easy ground.

use std::collections::HashMap;

use egosphere_proto::v1 as api;
use nalgebra::Point2;

use super::work::{Job, facing};
use crate::World;

/// One round of planning asks about this many metres. Further legs are costed by their length.
const MOST_METRES: f64 = 20_000.0;
const LONGEST_M: f64 = 2000.0;
/// A leg is asked about from this far on, in metres, since a vehicle may stand at its start.
const CLEAR_M: f64 = 4.0;
/// What is added for going round whatever is in the way.
const DETOUR_M: f64 = 60.0;
/// And for turning into a job.
const TURN_M: f64 = 10.0;
/// The speed that is asked about, in m/s. Costs come in seconds.
const SPEED: f64 = 5.0;

pub(super) type Leg = [Point2<f64>; 2];

#[derive(Default)]
pub(super) struct Costs {
    known: HashMap<[[u64; 2]; 2], f64>,
    metres: f64,
}

fn key(leg: Leg) -> [[u64; 2]; 2] {
    leg.map(|end| [end.x, end.y].map(f64::to_bits))
}

impl Costs {
    /// If there is no answer, lengths go on serving.
    pub(super) fn ask(&mut self, world: &dyn World, legs: impl Iterator<Item = Leg>) {
        let (mut asked, mut actions) = (Vec::new(), Vec::new());
        for leg @ [from, to] in legs {
            let length = (to - from).norm();
            if (2.0 * CLEAR_M..LONGEST_M).contains(&length)
                && self.metres + length <= MOST_METRES
                && !self.known.contains_key(&key(leg))
            {
                self.known.insert(key(leg), length);
                self.metres += length;
                let waypoints = [from + (to - from) * CLEAR_M / length, to]
                    .map(Into::into)
                    .into();
                let path = api::Path {
                    waypoints,
                    speed: Some(SPEED),
                };
                actions.push(api::Action {
                    kind: Some(api::action::Kind::Path(path)),
                });
                asked.push(leg);
            }
        }
        let request = api::WhatIfRequest {
            frame: "map".to_owned(),
            actions,
            ..Default::default()
        };
        let outcomes = asked.first().and_then(|_| world.what_if(request).ok());
        for (leg, outcome) in asked.into_iter().zip(outcomes.unwrap_or_default().outcomes) {
            let is_barred = outcome
                .collision
                .is_some_and(|collision| collision.entity.is_none());
            let seconds = outcome
                .judgment
                .map_or(outcome.duration, |judgment| judgment.cost);
            let metres = CLEAR_M + seconds * SPEED + if is_barred { DETOUR_M } else { 0.0 };
            self.known.insert(key(leg), metres);
        }
    }

    pub(super) fn of(&self, leg @ [from, to]: Leg) -> f64 {
        let known = self
            .known
            .get(&key(leg))
            .or_else(|| self.known.get(&key([to, from])));
        known.copied().unwrap_or((to - from).norm())
    }

    /// Of getting to a job and doing it; and where that ends.
    pub(super) fn of_job(&self, from: Point2<f64>, job: Job) -> (f64, Point2<f64>) {
        let job = facing(job, &from);
        (self.of([from, job[0]]) + TURN_M + self.of(job), job[1])
    }

    pub(super) fn of_jobs(&self, from: Point2<f64>, jobs: impl Iterator<Item = Job>) -> f64 {
        let add = |(sum, place), job| {
            let (metres, exit) = self.of_job(place, job);
            (sum + metres, exit)
        };
        jobs.fold((0.0, from), add).0
    }
}

/// To each job, and along it.
pub(super) fn legs(
    mut place: Point2<f64>,
    jobs: impl Iterator<Item = Job>,
) -> impl Iterator<Item = Leg> {
    jobs.flat_map(move |job| {
        let job = facing(job, &place);
        [[std::mem::replace(&mut place, job[1]), job[0]], job]
    })
}

pub(super) fn cross([a, b]: Leg, [c, d]: Leg) -> bool {
    let parts = |[from, to]: Leg, [one, other]: Leg| {
        (to - from).perp(&(one - from)) * (to - from).perp(&(other - from)) < 0.0
    };
    parts([a, b], [c, d]) && parts([c, d], [a, b])
}
