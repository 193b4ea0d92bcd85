//! A simulated vehicle that follows drive commands, and the account of where that has taken it.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use egosphere_core::{Control, Motion, Pose, Time, Vehicle};
use nalgebra::{Point2, Translation3, UnitQuaternion, Vector3};

use super::clock::{TICK_NANOS, TICKS_A_FRAME};
use super::fault::Affliction;
use super::judge::Judge;
use super::route::stand;
use super::{Fault, Mishap, Scene, Shape, Thing};

const TICK_S: f64 = TICK_NANOS as f64 / 1e9;
/// The vehicle is this many ticks ahead of the readings: a sweep ends half its period after its
/// time.
const LEAD_TICKS: i64 = 3;
/// An hour of poses is kept.
const MOST_POSES: usize = 180_000;

/// The vehicle, shared by the simulator and whoever commands it.
#[derive(Clone)]
pub struct Ride(Arc<Mutex<State>>);

/// What has really happened so far.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Account {
    /// Since the start.
    pub seconds: f64,
    /// In metres, backwards too.
    pub driven: f64,
    /// Of the middle of the footprint.
    pub place: Point2<f64>,
    /// In m/s.
    pub speed: f64,
    /// The greatest so far.
    pub top_speed: f64,
    /// The first, with its second.
    pub mishap: Option<(Mishap, f64)>,
}

struct State {
    scene: Arc<Scene>,
    /// So many of the scene's first things are other vehicles.
    companions: usize,
    vehicle: Vehicle,
    judge: Judge,
    motion: Motion,
    command: (Control, Time),
    affliction: Option<Affliction>,
    /// That of the last pose.
    tick: i64,
    poses: VecDeque<Pose>,
    account: Account,
}

impl Ride {
    /// At rest at this x and y, with this heading.
    pub fn new(scene: Scene, vehicle: &Vehicle, [x, y, heading]: [f64; 3]) -> Self {
        Self(Arc::new(Mutex::new(State {
            scene: Arc::new(scene),
            vehicle: *vehicle,
            judge: Judge::new(vehicle),
            motion: vehicle.standing(Point2::new(x, y), heading),
            companions: 0,
            command: Default::default(),
            affliction: None,
            tick: -1,
            poses: VecDeque::new(),
            account: Account::default(),
        })))
    }

    /// It follows this until it expires, and then brakes.
    pub fn command(&self, control: Control, expires: Time) {
        self.state().command = (control, expires);
    }

    /// Has a fault come after so many seconds. The seed varies it.
    pub fn afflict(&self, fault: Fault, seconds: f64, seed: u64) {
        self.state().affliction = Some(Affliction::new(fault, seconds, seed));
    }

    /// The vehicle as others meet it, going on as it does now.
    pub fn hull(&self) -> Thing {
        /// A thing that never moves has its height counted otherwise.
        const CREEP: f64 = 1e-9;
        let state = self.state();
        let (vehicle, motion) = (&state.vehicle, &state.motion);
        let velocity = motion.facing() * (motion.rates.speed + CREEP);
        let origin = vehicle.centre(motion) - velocity * state.account.seconds;
        let (top, bottom) = (vehicle.height, vehicle.ground_clearance);
        Thing {
            rotation: UnitQuaternion::new(Vector3::z() * motion.heading),
            velocity: velocity.push(0.0),
            ..Thing::new(
                Shape::Block,
                [origin.x, origin.y, top.midpoint(bottom)],
                [vehicle.length, vehicle.width, top - bottom],
            )
        }
    }

    /// Puts these in its world, in the place of the last.
    pub fn meet(&self, hulls: Vec<Thing>) {
        let mut state = self.state();
        let old = std::mem::replace(&mut state.companions, hulls.len());
        Arc::make_mut(&mut state.scene).things.splice(..old, hulls);
    }

    /// What it drives through.
    pub fn scene(&self) -> Arc<Scene> {
        self.state().scene.clone()
    }

    /// How it has fared.
    pub fn account(&self) -> Account {
        self.state().account.clone()
    }

    /// The body's true pose at each tenth of a second, for the last hour.
    pub fn track(&self) -> Vec<(Time, Pose)> {
        let state = self.state();
        let ticks = (state.tick + 1 - state.poses.len() as i64..).zip(&state.poses);
        ticks
            .filter(|(tick, _)| tick % TICKS_A_FRAME == 0)
            .map(|(tick, pose)| (Time::from_nanos(tick * TICK_NANOS), *pose))
            .collect()
    }

    pub(super) fn affliction(&self) -> Option<Affliction> {
        self.state().affliction
    }

    /// Drives on as far as the readings of this tick need, and gives the poses round it.
    pub(super) fn truth(&self, tick: i64) -> impl Fn(f64) -> Pose + Sync + use<> {
        let mut state = self.state();
        while state.tick < tick + LEAD_TICKS {
            state.step();
        }
        let poses: Vec<Pose> = state
            .poses
            .iter()
            .rev()
            .take(2 * LEAD_TICKS as usize + 1)
            .copied()
            .collect();
        let newest = state.tick as f64 * TICK_S;
        move |seconds| {
            let back = ((newest - seconds) / TICK_S).clamp(0.0, (poses.len() - 1) as f64);
            let (later, earlier) = (poses[back as usize], poses[back.ceil() as usize]);
            let turn = later.rotation.nlerp(&earlier.rotation, back.fract());
            Pose::from_parts(
                later
                    .translation
                    .vector
                    .lerp(&earlier.translation.vector, back.fract())
                    .into(),
                turn,
            )
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn step(&mut self) {
        let (vehicle, (control, expires), before) =
            (&self.vehicle, self.command, self.motion.pivot);
        let mut control = if Time::from_nanos(self.tick * TICK_NANOS) < expires {
            control
        } else {
            control.braked()
        };
        if let Some(affliction) = &mut self.affliction {
            let seconds = self.tick as f64 * TICK_S;
            for thing in affliction.strike(seconds, &self.scene, vehicle, &self.motion) {
                Arc::make_mut(&mut self.scene).things.push(thing);
            }
            if affliction.holds_wheels(self.motion.rates.speed * TICK_S) && control.speed >= 0.0 {
                control = control.braked();
            }
        }
        (self.motion, self.tick) = (
            vehicle.advance(&self.motion, &control, TICK_S),
            self.tick + 1,
        );
        let (seconds, place) = (self.tick as f64 * TICK_S, vehicle.centre(&self.motion));
        let stance = stand(
            place,
            self.motion.heading,
            [vehicle.wheelbase / 2.0, vehicle.track / 2.0],
            |place| self.scene.ground(place),
            0.0,
        );
        self.poses
            .push_back(stance * Translation3::from(-Vector3::from(vehicle.ground_centre)));
        self.poses
            .drain(..self.poses.len().saturating_sub(MOST_POSES));
        let (account, speed) = (&self.account, self.motion.rates.speed.abs());
        self.account = Account {
            seconds,
            driven: account.driven + (self.motion.pivot - before).norm(),
            place,
            speed,
            top_speed: account.top_speed.max(speed),
            mishap: account.mishap.or_else(|| {
                Some((
                    self.judge
                        .verdict(&self.scene, seconds, &self.motion, &stance)?,
                    seconds,
                ))
            }),
        };
    }
}
