//! What-If for sequences of controls, which the `roll_out` kernel drives.

use egosphere_core::{Control, FetchError, Motion, Time};
use egosphere_shaders::Queue;
use egosphere_shaders::rollout::{Batch, Figure, MovingBox, Rollouts};
use nalgebra::{Point2, Point3, Vector2};

use super::field::hazard;
use super::{Collision, Hazard, Outcome, Path, Ride, RideState};
use crate::{DRIVING_LEVEL, Layer, QueryError, Snapshot, Viewpoint};

/// A control is cut into steps no longer than this, in seconds.
const LONGEST_STEP_S: f64 = 0.1;
/// For no more steps than this, finding where they go costs less than a larger field would.
const FEW_STEPS: u64 = 10_000;
/// Movers that cannot come this near, in metres, are left out.
const MOVERS_LOOKOUT_M: f64 = 3.0;

/// Where rollouts begin, in the question's frame.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Start {
    /// Of the body's origin.
    pub place: [f64; 2],
    /// Anticlockwise from x.
    pub heading: f64,
    /// What the vehicle does then.
    pub rates: Control,
}

/// What the rollouts of one question share.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Trial {
    /// The vehicle as it is, if `None`.
    pub start: Option<Start>,
    /// When they begin, for the movers' sake; the snapshot's time if `None`.
    pub time: Option<Time>,
    /// The seconds for which each control is held.
    pub step: f64,
    /// The footprint is grown by this many metres against the map.
    pub margin: f64,
    /// Whether the state after every control is wanted.
    pub is_traced: bool,
}

impl Default for Trial {
    fn default() -> Self {
        Self {
            start: None,
            time: None,
            step: 0.1,
            margin: 0.0,
            is_traced: false,
        }
    }
}

impl Trial {
    /// The most controls in one sequence.
    pub const MOST_CONTROLS: u64 = 1200;
    /// The most sequences times the controls of the longest.
    pub const MOST_STEPS: u64 = 600_000;
    /// The same, if they are traced.
    pub const MOST_STATES: u64 = 30_000;
    /// The most places and movers that all steps together look at.
    pub const MOST_LOOKS: u64 = 500_000_000;

    pub(super) fn check(&self) -> Result<(), QueryError> {
        let start = self.start.unwrap_or_default();
        QueryError::check_point("the start", start.place)?;
        let problem = match () {
            _ if !(0.01..=1.0).contains(&self.step) => "a step must be from 0.01 to 1 s",
            _ if !(0.0..=5.0).contains(&self.margin) => "a margin must be from 0 to 5 m",
            _ if !(start.heading.is_finite() && is_sane(&start.rates)) => {
                "the start's heading and rates must be finite, and the rates under 100"
            }
            _ => return Ok(()),
        };
        Err(QueryError::Invalid(problem.to_owned()))
    }
}

fn is_sane(control: &Control) -> bool {
    [control.speed, control.curvature, control.spin]
        .iter()
        .all(|rate| rate.abs() < 100.0)
}

/// A batch's place in the world.
struct Stage<'a> {
    snapshot: &'a Snapshot,
    viewpoint: &'a Viewpoint,
    trial: &'a Trial,
    start: Motion,
    /// Of the field in `odom`, with the ground's z at the start.
    corner: Point3<f64>,
    movers: Vec<u64>,
}

impl Snapshot {
    /// The outcome of driving each sequence of controls.
    pub fn roll_out(
        &self,
        viewpoint: &Viewpoint,
        trial: &Trial,
        sequences: &[&[Control]],
    ) -> Result<Vec<Outcome>, QueryError> {
        self.roll_out_on(&mut Queue::new(&self.device), viewpoint, trial, sequences)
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
                && own.turn_to(start.heading).abs() < 0.5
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
        let seconds = sequences
            .iter()
            .map(|controls| controls.len())
            .max()
            .unwrap_or_default() as f64
            * trial.step;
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
            LONGEST_STEP_S.min(vehicle.length / 2.0 / vehicle.speed.max(vehicle.reverse_speed));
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
        let found = batch
            .run(queue, &field, sequences)
            .map_err(|error| FetchError::Device(error.to_string()))?;
        let stage = Stage {
            snapshot: self,
            viewpoint,
            trial,
            start,
            corner: corner.coords.push(ground.into()).into(),
            movers: ids,
        };
        Ok(sequences
            .iter()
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
            surround += vehicle.speed.max(start.rates.speed.abs()) * trial.step;
        } else {
            let pace = |control: &Control| vehicle.limited(control).speed.abs();
            let farthest = sequences
                .iter()
                .map(|controls| controls.iter().map(pace).sum())
                .fold(0.0, f64::max);
            // It is slower to lose speed than it is told to.
            let fastest = vehicle
                .speed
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

/// Gives the number of steps that the kernel has room for.
fn check(trial: &Trial, sequences: &[&[Control]]) -> Result<u64, QueryError> {
    trial.check()?;
    let longest = sequences
        .iter()
        .map(|controls| controls.len())
        .max()
        .unwrap_or_default() as u64;
    let (steps, most) = (
        longest * sequences.len() as u64,
        if trial.is_traced {
            Trial::MOST_STATES
        } else {
            Trial::MOST_STEPS
        },
    );
    QueryError::check_limit(
        "the number of sequences",
        sequences.len() as u64,
        Path::MOST_PATHS,
    )?;
    QueryError::check_limit(
        "the number of controls in a sequence",
        longest,
        Trial::MOST_CONTROLS,
    )?;
    QueryError::check_limit("the number of sequences times the longest", steps, most)?;
    match sequences
        .iter()
        .all(|controls| !controls.is_empty() && controls.iter().all(is_sane))
    {
        true => Ok(steps),
        false => Err(QueryError::Invalid(
            "a sequence needs at least one control, and each rate must be finite and under 100"
                .to_owned(),
        )),
    }
}

impl Stage<'_> {
    fn outcome(&self, found: &Rollouts, index: usize, controls: usize) -> Outcome {
        let (vehicle, known) = (&self.snapshot.vehicle, |figure| found.figure(index, figure));
        let figure = |figure| known(figure).unwrap_or_default();
        let mean = |sum| figure(sum) / figure(Figure::Length).max(1e-6);
        let traced = if self.trial.is_traced {
            0
        } else {
            controls - 1
        };
        let states: Vec<_> = (traced..controls)
            .map(|control| self.state(found, index, control))
            .collect();
        let [x, y, _] = self
            .viewpoint
            .to_frame(vehicle.origin(&self.start).into(), self.corner.z);
        let end = states
            .last()
            .map_or([x, y], |state| [state.position[0], state.position[1]]);
        Outcome {
            collision: hazard(found.met(index)).map(|hazard| {
                let place = [
                    self.corner.x + figure(Figure::MetX),
                    self.corner.y + figure(Figure::MetY),
                ];
                let [x, y, _] = self.viewpoint.to_frame(place, self.corner.z);
                let cell = self.snapshot.levels[DRIVING_LEVEL].cell_at(place);
                let odds = cell
                    .get(Layer::Obstacle, 0.0)
                    .filter(|_| matches!(hazard, Hazard::Obstacle | Hazard::Hole));
                Collision {
                    hazard,
                    place: [x, y],
                    distance: figure(Figure::MetDistance),
                    seconds: figure(Figure::MetSeconds),
                    probability: odds.filter(|odds| *odds > 0.5).map_or(1.0, f64::from),
                    entity: self
                        .movers
                        .get(figure(Figure::MetMover) as usize)
                        .copied()
                        .filter(|_| hazard == Hazard::Mover),
                }
            }),
            length: figure(Figure::Length),
            seconds: controls as f64 * self.trial.step,
            side_clearance: figure(Figure::Side).min(Outcome::SIDE_LOOKOUT_M),
            overhead_clearance: known(Figure::Overhead),
            worst_slope: known(Figure::Belly).map(|_| figure(Figure::Tilt).atan()),
            unknown_share: mean(Figure::Unseen),
            strain: mean(Figure::Strain) / vehicle.max_slope.tan().powi(2),
            toil: mean(Figure::Toil),
            ends: [[x, y], end],
            ride: Some(Ride {
                states,
                worst_roll: figure(Figure::Roll).atan(),
                worst_pitch: figure(Figure::Pitch).atan(),
                rollover_margin: 1.0 - figure(Figure::Lean) / vehicle.tipping_ratio(),
                belly_clearance: known(Figure::Belly),
                energy: figure(Figure::Energy) * vehicle.mass,
                seen_length: known(Figure::SeenLength),
                exposure: figure(Figure::Exposure),
            }),
        }
    }

    fn state(&self, found: &Rollouts, index: usize, control: usize) -> RideState {
        let (motion, [z, roll, pitch]) = found.state(index, control);
        let origin = self.snapshot.vehicle.origin(&motion) + self.corner.xy().coords;
        let facing = self.viewpoint.frame_from_odom * motion.facing().push(0.0);
        RideState {
            seconds: (control + 1) as f64 * self.trial.step,
            position: self.viewpoint.to_frame(origin.into(), self.corner.z + z),
            attitude: [roll, pitch, facing.y.atan2(facing.x)],
            speed: motion.rates.speed,
        }
    }
}
