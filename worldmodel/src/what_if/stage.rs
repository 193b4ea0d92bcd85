//! From the rollout kernel's figures to outcomes in the question's frame.

use egosphere_core::Motion;
use egosphere_shaders::rollout::{Figure, Rollouts};
use nalgebra::Point3;

use super::field::hazard;
use super::{Collision, Hazard, Outcome, Ride, RideState, Trial};
use crate::{DRIVING_LEVEL, Layer, Snapshot, Viewpoint};

/// A batch's place in the world.
pub(super) struct Stage<'a> {
    pub(super) snapshot: &'a Snapshot,
    pub(super) viewpoint: &'a Viewpoint,
    pub(super) trial: &'a Trial,
    pub(super) start: Motion,
    /// Of the field in `odom`, with the ground's z at the start.
    pub(super) corner: Point3<f64>,
    pub(super) movers: Vec<u64>,
}

impl Stage<'_> {
    pub(super) fn outcome(&self, found: &Rollouts, index: usize, controls: usize) -> Outcome {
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
