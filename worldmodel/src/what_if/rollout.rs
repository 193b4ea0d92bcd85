//! What-If for sequences of controls, which the `roll_out` kernel drives.

use egosphere_core::{Control, FetchError, Motion};
use egosphere_shaders::rollout::{Batch, MovingBox};
use egosphere_shaders::{Device, Queue};
use nalgebra::{Point2, Point3, Vector2};
use rayon::prelude::*;

use super::stage::Stage;
use super::trial::check;
use super::{Outcome, Trial};
use crate::{DRIVING_LEVEL, QueryError, Snapshot, Viewpoint};

/// A control is cut into steps no longer than this, in seconds.
const LONGEST_STEP_S: f64 = 0.1;
/// For no more steps than this, finding where they go costs less than a larger field would.
const FEW_STEPS: u64 = 10_000;
/// A start that is turned less than this from the vehicle may be where it is.
const SAME_HEADING_RAD: f64 = 0.5;
/// Fewer are not worth handing to another thread.
const MANY_OUTCOMES: usize = 200;
/// Movers that cannot come this near, in metres, are left out.
const MOVERS_LOOKOUT_M: f64 = 3.0;
/// One GPU thread drives each sequence, and a GPU that is busy for seconds is reset, maps and all.
/// So a batch with a sequence that looks at more places than this runs on the CPU.
const MOST_LOOKS_A_THREAD: usize = 500_000;

impl Snapshot {
    /// The outcome of driving each sequence of controls.
    pub fn roll_out(
        &self,
        viewpoint: &Viewpoint,
        trial: &Trial,
        sequences: &[&[Control]],
    ) -> Result<Vec<Outcome>, QueryError> {
        self.queues
            .lend(|queue| self.roll_out_on(queue, viewpoint, trial, sequences))
    }

    /// Likewise, on a queue of the caller's.
    pub fn roll_out_on(
        &self,
        queue: &mut Queue,
        viewpoint: &Viewpoint,
        trial: &Trial,
        sequences: &[&[Control]],
    ) -> Result<Vec<Outcome>, QueryError> {
        let steps = check(trial, sequences)?;
        let (vehicle, map, start) = (
            &self.vehicle,
            &self.levels[DRIVING_LEVEL],
            self.start_of(viewpoint, trial)?,
        );
        let body = self.body().ok().map(|body| {
            (
                vehicle.motion_of(&body.odom_from_body, &body.twist),
                body.odom_from_body,
            )
        });
        let is_there = body.is_some_and(|(own, _)| {
            (own.pivot - start.pivot).norm() < vehicle.length / 2.0
                && own.turn_to(start.heading).abs() < SAME_HEADING_RAD
        });
        let own_ground = body.map_or(0.0, |(_, pose)| {
            (pose * Point3::from(vehicle.ground_centre)).z
        });
        let ground = map
            .cell_at(start.pivot.into())
            .ground()
            .unwrap_or(own_ground as f32);

        let corners = self.reach(trial, &start, sequences, steps);
        let (field, corner) = self.field(corners, ground);
        let lengths = sequences.iter().map(|controls| controls.len());
        let longest = lengths.max().unwrap_or_default();
        let seconds = longest as f64 * trial.step;
        let (ids, movers): (_, Vec<_>) = self
            .moving_boxes(
                trial,
                corner,
                (
                    nalgebra::center(&corners[0], &corners[1]),
                    (corners[1] - corners[0]).norm() / 2.0,
                ),
                seconds,
            )
            .unzip();
        // Short enough that the footprints of one step and the next overlap.
        let longest_step =
            LONGEST_STEP_S.min(vehicle.length / 2.0 / vehicle.max_speed.max(vehicle.reverse_speed));
        let hold = (trial.step / longest_step - 1e-9).ceil();
        let batch = Batch {
            vehicle,
            start: Motion {
                pivot: start.pivot - corner.coords,
                ..start
            },
            is_there,
            margin: trial.margin,
            step: trial.step / hold,
            hold: hold as usize,
            is_traced: trial.is_traced,
            movers: &movers,
        };
        let looks = batch.samples(map.cell_size()).iter().product::<usize>() + movers.len();
        QueryError::check_limit(
            "the number of places that the rollouts look at",
            steps * hold as u64 * looks as u64,
            Trial::MOST_LOOKS,
        )?;
        let is_long = longest * batch.hold * looks > MOST_LOOKS_A_THREAD;
        let mut on_cpu = is_long.then(|| Queue::new(&Device::cpu()));
        let found = batch
            .run(on_cpu.as_mut().unwrap_or(queue), &field, sequences)
            .map_err(FetchError::from)?;
        let stage = Stage {
            snapshot: self,
            viewpoint,
            trial,
            start,
            corner: corner.coords.push(ground.into()).into(),
            movers: ids,
        };
        Ok(sequences
            .par_iter()
            .with_min_len(MANY_OUTCOMES)
            .enumerate()
            .map(|(index, controls)| stage.outcome(&found, index, controls.len()))
            .collect())
    }

    /// The corners of a rectangle that holds all that the rollouts look at.
    fn reach(
        &self,
        trial: &Trial,
        start: &Motion,
        sequences: &[&[Control]],
        steps: u64,
    ) -> [Point2<f64>; 2] {
        let vehicle = &self.vehicle;
        let (mut least, mut most) = (start.pivot, start.pivot);
        let mut surround = vehicle.length + vehicle.width + trial.margin + Outcome::SIDE_LOOKOUT_M;
        if steps <= FEW_STEPS && trial.step <= LONGEST_STEP_S {
            for controls in sequences {
                controls.iter().fold(*start, |motion, control| {
                    (least, most) = (least.inf(&motion.pivot), most.sup(&motion.pivot));
                    vehicle.advance(&motion, control, trial.step)
                });
            }
            surround += vehicle.max_speed.max(start.rates.speed.abs()) * trial.step;
        } else {
            let pace = |control: &Control| {
                control
                    .speed
                    .clamp(-vehicle.reverse_speed, vehicle.max_speed)
                    .abs()
            };
            let farthest = sequences
                .iter()
                .map(|controls| controls.iter().map(pace).sum())
                .fold(0.0, f64::max);
            // It is slower to lose speed than it is told to.
            let fastest = vehicle
                .max_speed
                .max(vehicle.reverse_speed)
                .max(start.rates.speed.abs());
            surround += farthest * trial.step * (vehicle.acceleration / vehicle.braking).max(1.0)
                + vehicle.stopping_distance(fastest);
        }
        [
            least - Vector2::repeat(surround),
            most + Vector2::repeat(surround),
        ]
    }

    /// In `odom`.
    pub(super) fn start_of(
        &self,
        viewpoint: &Viewpoint,
        trial: &Trial,
    ) -> Result<Motion, QueryError> {
        let Some(start) = trial.start else {
            return self
                .body()
                .map(|body| self.vehicle.motion_of(&body.odom_from_body, &body.twist));
        };
        let standing = self.vehicle.standing(
            viewpoint.to_odom(start.place).into(),
            viewpoint.heading_to_odom(start.heading),
        );
        Ok(Motion {
            rates: start.rates,
            ..standing
        })
    }

    /// The movers that may come into a circle within so many seconds, with their ids.
    fn moving_boxes(
        &self,
        trial: &Trial,
        corner: Point2<f64>,
        (middle, reach): (Point2<f64>, f64),
        seconds: f64,
    ) -> impl Iterator<Item = (u64, MovingBox)> {
        let time = trial.time.max(self.time).unwrap_or_default();
        self.movers().filter_map(move |mover| {
            let (state, pair) = (mover.at(time)?, |vector: Vector2<f64>| vector.cast().into());
            let is_near = state.solid.distance(&middle)
                < reach + MOVERS_LOOKOUT_M + state.velocity.norm() * seconds;
            is_near.then(|| {
                (
                    mover.id,
                    MovingBox {
                        centre: pair(state.solid.centre.xy() - corner),
                        velocity: pair(state.velocity),
                        along: pair(state.solid.along),
                        half: pair(state.solid.size.xy() / 2.0),
                    },
                )
            })
        })
    }
}
