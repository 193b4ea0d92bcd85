//! Runs the vehicle in step with the simulator, and says when a drive is over and how it went.

use std::sync::Arc;
use std::time::Duration;

use egosphere_core::Vehicle;
use egosphere_drivers::simulator::{Account, Fault, origin};
use egosphere_runtime::{Exercise, Live};
use egosphere_server::Bridge;
use nalgebra::{Point2, Rotation2};

/// The goal is reached within this share of the vehicle's length, which allows for odometry's
/// drift.
pub(super) const REACHED_LENGTHS: f64 = 0.9;
/// The mean speed must be this share of the vehicle's: 1.5 m/s for the usual one.
const LEAST_PACE: f64 = 0.3;
/// Slower than this, in m/s, the vehicle stands.
pub(super) const AT_REST: f64 = 0.02;
/// After a fault that nothing can mend, the drive goes on for at least this many seconds.
const AFTERMATH_S: f64 = 3.0;
const NAP: Duration = Duration::from_millis(5);

#[derive(Clone)]
pub(super) struct Referee {
    pub(super) bridge: Arc<Bridge>,
    pub(super) exercise: Exercise,
    pub(super) vehicle: Vehicle,
    /// Where the vehicle should end, if anywhere.
    pub(super) goal: Option<Point2<f64>>,
}

/// The mission of a scenario that is given none. With GNSS the goal is in UTM, and the vehicle
/// first drives towards it by odometry until the fixes have placed it.
pub(super) fn mission_to(
    [x, y]: [f64; 2],
    [east, north, heading]: [f64; 3],
    has_gnss: bool,
) -> String {
    let step = |frame: &str, [x, y]: [f64; 2]| {
        format!("\n[[step]]\ndo = \"go_to\"\nframe = \"{frame}\"\nplace = [{x:?}, {y:?}]\n")
    };
    let ahead = Rotation2::new(-heading) * Point2::new(x - east, y - north);
    let start = format!("version = 1\n{}", step("odom", ahead.into()));
    match origin().filter(|_| has_gnss) {
        Some((_, [easting, northing])) => format!(
            "{start}until = \"placed\"\n{}",
            step("utm", [easting + x, northing + y])
        ),
        None => start,
    }
}

impl Referee {
    /// What to call at each servo interval.
    pub(super) fn cycles(self) -> impl FnMut(&Arc<Live>) {
        let mut has_begun = false;
        move |live| {
            while !has_begun && !live.is_stopping() {
                has_begun = self.bridge.helm.status().planner != "none";
                std::thread::sleep(NAP);
            }
            let account = self.exercise.ride.account();
            if self.exercise.fault != Some(Fault::PlannerLost)
                || account.seconds < self.exercise.fault_after
            {
                self.bridge.cycle(live);
            }
            if self.ending(&account).is_some() {
                live.stop();
            }
        }
    }

    /// The mission is done, and the truth agrees.
    pub(super) fn is_finished(&self, account: &Account) -> bool {
        self.bridge.missions.status().state == "done"
            && account.mishap.is_none()
            && self
                .miss(account)
                .is_none_or(|miss| miss <= REACHED_LENGTHS * self.vehicle.length)
            && account.seconds <= self.exercise.seconds
    }

    pub(super) fn is_reached(&self, account: &Account) -> bool {
        self.is_finished(account)
            && account.driven >= LEAST_PACE * self.vehicle.max_speed * account.seconds
    }

    /// From the goal, in metres.
    pub(super) fn miss(&self, account: &Account) -> Option<f64> {
        self.goal.map(|goal| (account.place - goal).norm())
    }

    /// Why the drive is over, if it is.
    pub(super) fn ending(&self, account: &Account) -> Option<String> {
        let (mission, exercise) = (self.bridge.missions.status(), &self.exercise);
        let fault = (exercise
            .fault
            .filter(|fault| matches!(fault, Fault::Blind | Fault::PlannerLost)))
        .filter(|_| account.seconds >= exercise.fault_after + AFTERMATH_S);
        Some(match (account.mishap, &*mission.state) {
            (Some((mishap, seconds)), _) => format!("collision ({mishap}) at {seconds:.1} s"),
            _ if account.seconds > exercise.seconds => "its time ran out".to_owned(),
            _ if account.speed > AT_REST => return None,
            (_, "running" | "paused") => format!("it stopped after the fault `{}`", fault?),
            (_, "done") => "the mission is done".to_owned(),
            (_, "asking") => format!("the mission asks for help: {}", mission.reason),
            (_, state) => format!("the mission has {state}: {}", mission.reason),
        })
    }
}
