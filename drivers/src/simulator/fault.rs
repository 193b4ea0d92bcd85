//! What can go wrong during a simulated drive.

use egosphere_core::{Motion, Sensor, Vehicle};
use nalgebra::{UnitQuaternion, Vector3};

use super::{Scene, Shape, Thing};

/// How far a barrier stands from the vehicle, beyond its stopping distance; and the other, behind
/// it. In the vehicle's lengths.
const BARRIER_LENGTHS: [f64; 2] = [3.0, 4.0];
/// Its thickness, width and height, in metres. It is sunk a third of its height into the ground.
const BARRIER_M: [f64; 3] = [0.6, 30.0, 4.5];
/// The ranges of: the seconds for which the barrier behind stays; the metres that a stuck vehicle
/// must back out; and the metres that GNSS jumps.
const BOXED_S: [f64; 2] = [25.0, 45.0];
const RUT_M: [f64; 2] = [1.0, 5.0];
const JUMP_M: [f64; 2] = [10.0, 30.0];

egosphere_core::vocabulary! {
    /// A kind of fault.
    #[non_exhaustive]
    pub enum Fault as "fault" {
        /// The LiDARs and cameras give nothing more.
        Blind = "blind",
        /// No drive command reaches the vehicle any more.
        PlannerLost = "planner_lost",
        /// A barrier closes the way ahead for good, and another the way back for a while.
        BlockedRoute = "blocked_route",
        /// The vehicle gets no further forwards until it has backed out some metres.
        StuckWheels = "stuck_wheels",
        /// The LiDARs give nothing more.
        DeadLidar = "dead_lidar",
        /// The fixes jump, and stay wrong.
        GnssJump = "gnss_jump",
        /// Perception panics once, and so does the world model.
        StagePanic = "stage_panic",
    }
}

/// A fault that is to come, or has.
#[derive(Debug, Clone, Copy)]
pub(super) struct Affliction {
    fault: Fault,
    after: f64,
    /// Two numbers from 0 to 1, which vary it.
    luck: [f64; 2],
    has_struck: bool,
    /// While it is stuck: how many metres it has backed out.
    backed: Option<f64>,
}

impl Affliction {
    pub(super) fn new(fault: Fault, after: f64, seed: u64) -> Self {
        let mut generator = fastrand::Rng::with_seed(!seed);
        Self {
            fault,
            after,
            luck: [generator.f64(), generator.f64()],
            has_struck: false,
            backed: None,
        }
    }

    pub(super) fn silences(&self, sensor: Sensor, seconds: f64) -> bool {
        seconds >= self.after
            && match self.fault {
                Fault::Blind => sensor.sees(),
                Fault::DeadLidar => matches!(sensor, Sensor::Lidar(_)),
                _ => false,
            }
    }

    /// What is added to a fix.
    pub(super) fn gnss_error(&self, seconds: f64) -> Vector3<f64> {
        let (sine, cosine) = (std::f64::consts::TAU * self.luck[1]).sin_cos();
        let has_jumped = self.fault == Fault::GnssJump && seconds >= self.after;
        Vector3::new(cosine, sine, 0.0) * self.within(JUMP_M) * f64::from(has_jumped)
    }

    /// Whether the wheels will not go forwards, after so many more metres.
    pub(super) fn holds_wheels(&mut self, ahead: f64) -> bool {
        let rut = self.within(RUT_M);
        self.backed = self
            .backed
            .map(|backed| (backed - ahead).max(0.0))
            .filter(|backed| *backed < rut);
        self.backed == Some(0.0)
    }

    /// Gives what appears in the scene, at the moment that the fault comes.
    pub(super) fn strike(
        &mut self,
        seconds: f64,
        scene: &Scene,
        vehicle: &Vehicle,
        motion: &Motion,
    ) -> Vec<Thing> {
        if seconds < self.after || std::mem::replace(&mut self.has_struck, true) {
            return Vec::new();
        }
        self.backed = (self.fault == Fault::StuckWheels).then_some(0.0);
        // Across the line from the start, since the vehicle may be swerving.
        let here = vehicle.centre(motion);
        let quarters = (here.y.atan2(here.x) / std::f64::consts::FRAC_PI_2).round();
        let rotation =
            UnitQuaternion::from_euler_angles(0.0, 0.0, quarters * std::f64::consts::FRAC_PI_2);
        let ahead =
            vehicle.stopping_distance(vehicle.max_speed) + BARRIER_LENGTHS[0] * vehicle.length;
        let barrier = |(metres, lasts): (f64, f64)| {
            let place = here + (rotation * Vector3::x()).xy() * metres;
            let centre = [
                place.x,
                place.y,
                scene.terrain.surface(place) + BARRIER_M[2] / 6.0,
            ];
            let present = seconds..seconds + lasts;
            Thing {
                rotation,
                present,
                ..Thing::new(Shape::Block, centre, BARRIER_M)
            }
        };
        let barriers = [
            (ahead, f64::INFINITY),
            (-BARRIER_LENGTHS[1] * vehicle.length, self.within(BOXED_S)),
        ];
        barriers
            .into_iter()
            .filter(|_| self.fault == Fault::BlockedRoute)
            .map(barrier)
            .collect()
    }

    fn within(&self, [least, most]: [f64; 2]) -> f64 {
        least + (most - least) * self.luck[0]
    }
}
