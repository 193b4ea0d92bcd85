//! Runs the helm in step with the simulator, and says when a drive is over and how it went.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use egosphere_core::Vehicle;
use egosphere_drivers::simulator::Account;
use egosphere_proto::v1 as api;
use egosphere_runtime::{Exercise, Fault, Live};
use egosphere_server::Helm;
use nalgebra::Point2;

/// The goal is reached within this share of the vehicle's length, which allows for odometry's
/// drift.
const REACHED_LENGTHS: f64 = 0.9;
/// The mean speed must be this share of the vehicle's: 1.5 m/s for the usual one.
const LEAST_PACE: f64 = 0.3;
/// Slower than this, in m/s, the vehicle stands.
const AT_REST: f64 = 0.02;
/// After a fault the drive goes on for at least this many seconds.
const AFTERMATH_S: f64 = 3.0;
const NAP: Duration = Duration::from_millis(5);

#[derive(Clone)]
pub(super) struct Referee {
    pub(super) helm: Arc<Helm>,
    pub(super) exercise: Exercise,
    pub(super) vehicle: Vehicle,
    pub(super) goal: Point2<f64>,
    /// The id of the task that takes it there, once that has been given.
    pub(super) task: Arc<OnceLock<u64>>,
}

impl Referee {
    /// What to call at each servo interval.
    pub(super) fn cycles(self) -> impl FnMut(&Live) {
        move |live| {
            while self.task.get().is_none() && !live.is_stopping() {
                let go = api::GoTo {
                    point: Some(self.goal.into()),
                    ..Default::default()
                };
                let task = api::CommandRequest {
                    frame: "odom".to_owned(),
                    kind: Some(api::command_request::Kind::GoTo(go)),
                    ..Default::default()
                };
                // It is refused until there is a planner, and during an emergency stop.
                match self.helm.command(live, task) {
                    Ok((id, _)) => self.task.set(id).unwrap_or_default(),
                    Err(_) => std::thread::sleep(NAP),
                }
            }
            let account = self.exercise.ride.account();
            if self.exercise.fault != Some(Fault::PlannerLost)
                || account.seconds < self.exercise.fault_after
            {
                self.helm.cycle(live, true);
            }
            if self.ending(&account).is_some() {
                live.stop();
            }
        }
    }

    pub(super) fn is_reached(&self, account: &Account) -> bool {
        let is_done = self.status().is_some_and(|task| task.state == "done");
        is_done
            && account.mishap.is_none()
            && self.miss(account) <= REACHED_LENGTHS * self.vehicle.length
            && account.driven >= LEAST_PACE * self.vehicle.speed * account.seconds
            && account.seconds <= self.exercise.seconds
    }

    fn status(&self) -> Option<api::TaskStatus> {
        self.helm.task(*self.task.get()?)
    }

    /// From the goal, in metres.
    pub(super) fn miss(&self, account: &Account) -> f64 {
        (account.place - self.goal).norm()
    }

    /// Why the drive is over, if it is.
    pub(super) fn ending(&self, account: &Account) -> Option<String> {
        let (task, exercise) = (
            self.status().filter(api::TaskStatus::is_over),
            &self.exercise,
        );
        let fault = exercise
            .fault
            .filter(|_| account.seconds >= exercise.fault_after + AFTERMATH_S);
        Some(match (account.mishap, task, fault) {
            (Some((mishap, seconds)), ..) => format!("collision ({mishap}) at {seconds:.1} s"),
            _ if account.seconds > exercise.seconds => "its time ran out".to_owned(),
            _ if account.speed > AT_REST => return None,
            (_, Some(task), _) if task.state == "done" => "the task is done".to_owned(),
            (_, Some(task), _) => format!("the task {}: {}", task.state, task.reason),
            (_, None, fault) => format!("it stopped after the fault `{}`", fault?),
        })
    }
}
