//! Gives the vehicle its commands, and tells from their progress and the faults how each has gone.

use std::collections::BTreeMap;
use std::sync::Arc;

use egosphere_core::{Motion, Pose, Time};
use egosphere_proto::v1 as api;
use egosphere_proto::v1::command_request::Kind;
use nalgebra::{Point2, Vector3};
use serde_json::{Value, json};

use super::drive::{Checkpoint, Drive};
use super::faults::FaultMonitor;
use super::filters::{frame, metres, place};
use super::{Station, monitors, orders};
use crate::World;
use crate::coordination::{Algorithms, Coordinator, Order, Plant, Progress, Trouble};
use crate::world::FRAME;

/// Objects are found within this many metres, unless the step says otherwise.
const USUAL_RADIUS_M: f64 = 30.0;
/// A drive waits this many seconds for sensors and planners that are not there when it begins.
const GRACE_S: f64 = 2.0;
/// Slower than this, in m/s, is the noise of a vehicle that stands, and is not counted as driven.
const AT_REST: f64 = 0.05;

/// The vehicle of one daemon.
pub struct Rover {
    station: Arc<dyn Station>,
    now: Time,
    /// In `odom`.
    motion: Option<Motion>,
    driven: f64,
    is_placed: bool,
    driving: api::DriveStatus,
    faults: FaultMonitor,
    /// The monitors that have been read in this cycle.
    readings: BTreeMap<String, Option<f64>>,
    /// Of orders that were over as soon as they began.
    answers: BTreeMap<u64, Progress>,
    drive: Option<Drive>,
}

impl Rover {
    /// It does nothing until it has been refreshed.
    pub fn new(station: Arc<dyn Station>) -> Self {
        let (now, motion, driving, faults, readings, answers) = Default::default();
        let (driven, is_placed, drive) = Default::default();
        Self {
            station,
            now,
            motion,
            driven,
            is_placed,
            driving,
            faults,
            readings,
            answers,
            drive,
        }
    }

    /// Takes in how things stand, before the coordinator's cycle.
    pub fn refresh(&mut self, now: Time, coordinator: &Coordinator) {
        let (status, last) = (self.station.status(), self.motion);
        (self.now, self.driving) = (now, self.station.drive_status());
        self.motion = self.world().own_state(FRAME).ok().map(|(_, state)| {
            let pose = Pose::from(state.pose.unwrap_or_default());
            let speed = Vector3::from(state.linear_velocity.unwrap_or_default())
                .xy()
                .norm();
            Motion {
                pivot: pose.translation.vector.xy().into(),
                heading: pose.rotation.euler_angles().2,
                rates: egosphere_core::Control {
                    speed,
                    ..Default::default()
                },
            }
        });
        if let Some((last, motion)) = last.zip(self.motion) {
            let ahead = last.facing().dot(&(motion.pivot - last.pivot));
            self.driven += if motion.rates.speed > AT_REST {
                ahead.abs()
            } else {
                0.0
            };
            self.drive
                .iter_mut()
                .for_each(|drive| drive.checkpoint.count(&last, &motion));
        }
        self.is_placed = status
            .header
            .as_ref()
            .is_some_and(|header| !header.provisional);
        self.faults.watch(
            now,
            self.motion.map_or(0.0, |motion| motion.rates.speed),
            &status,
            &self.driving,
        );
        self.readings.clear();
        if !coordinator.is_engaged() {
            self.driven = 0.0;
            self.station.sense(api::Sensing::default());
        }
    }

    fn world(&self) -> &(dyn World + 'static) {
        &*self.station
    }

    fn locate(&self, frame: &str) -> Result<Point2<f64>, String> {
        let (_, state) = self.world().own_state(frame).map_err(|error| error.0)?;
        Ok(Pose::from(state.pose.unwrap_or_default())
            .translation
            .vector
            .xy()
            .into())
    }

    fn find(&self, order: &Order) -> Result<Value, String> {
        let class = order.arguments["class"].as_str().unwrap_or_default();
        let radius = order.arguments.get("radius").and_then(Value::as_f64);
        let ids = monitors::objects(self.world(), class, false, radius.unwrap_or(USUAL_RADIUS_M))?;
        let question = api::EntitiesQuestion {
            ids: ids.clone(),
            most: Some(ids.len().max(1) as u32),
            ..Default::default()
        };
        let found = self
            .world()
            .objects(frame(order.arguments), question)
            .map_err(|error| error.0)?;
        let place = |id: &u64| {
            found
                .iter()
                .find(|(other, _)| other == id)
                .map(|(_, at)| json!([at.x, at.y]))
        };
        Ok(ids.iter().filter_map(place).collect())
    }

    /// `Err` is how it has ended already.
    fn set_off(&mut self, order: &Order) -> Result<Drive, Progress> {
        if self.driving.emergency_stop {
            return Err(Progress::Interrupted("the emergency stop is on".to_owned()));
        } else if self.driving.planner == "none" {
            return Err(failed("planner_lost", "there is no planner"));
        }
        let command =
            orders::command(self.world(), order).map_err(|reason| failed("impossible", &reason))?;
        let (command, sensing) = (
            command.ok_or(Progress::Done(Value::Null))?,
            orders::sensing(order),
        );
        self.station.sense(sensing);
        let task = self
            .station
            .command(command)
            .map_err(|error| failed("impossible", &error.0))?;
        self.faults.forget_wheels();
        let (frame, checkpoint) = (frame(order.arguments), Checkpoint::of(order));
        Ok(Drive {
            order: order.id,
            task,
            began: self.now,
            sensing,
            is_in_map: is_in_map(order),
            goal: order
                .arguments
                .get("place")
                .map(|goal| (frame.to_owned(), place(goal))),
            checkpoint,
            before: Some(checkpoint).filter(|_| !order.checkpoint.is_null()),
        })
    }

    /// What the fault monitor has against a drive.
    fn fault(&self, drive: &Drive) -> Option<Trouble> {
        let range = if drive.sensing.by_cameras {
            "cameras_ok"
        } else {
            "lidar_ok"
        };
        let is_blind = self.faults.is_ok(range).or(self.faults.is_ok("cameras_ok")) != Some(true);
        let is_due = self.now.seconds_since(drive.began) > GRACE_S;
        Some(match () {
            _ if is_due && self.faults.is_ok("planners_ok") != Some(true) => {
                Trouble::new("planner_lost", "the planners do not answer")
            }
            _ if is_due && is_blind => {
                Trouble::new("range_lost", "a range sensor is silent").blaming(&["range"])
            }
            _ if self.faults.has_jumped && drive.is_in_map && !drive.sensing.without_gnss => {
                Trouble::new("pose_jump", "the GNSS fixes disagree with the motion")
                    .blaming(&["pose"])
            }
            _ if self.faults.is_stuck => {
                Trouble::new("stuck", "the vehicle does not move as it is told")
            }
            _ => return None,
        })
    }

    fn follow(&self, drive: &mut Drive) -> Progress {
        let task = self.driving.tasks.iter().find(|task| task.id == drive.task);
        let to_go =
            |(frame, goal): &(String, _)| Some(metres(frame, &self.locate(frame).ok()?, goal));
        match (task.filter(|task| task.is_over()), self.fault(drive)) {
            (Some(task), _) => self.ending(task),
            (None, Some(trouble)) => Progress::Failed(trouble),
            _ => drive.progress(
                task.map_or(0, |task| task.passed),
                drive.goal.as_ref().and_then(to_go),
            ),
        }
    }

    fn ending(&self, task: &api::TaskStatus) -> Progress {
        match &*task.state {
            "done" => Progress::Done(Value::Null),
            "failed" if task.blocked => Progress::Failed(
                Trouble::new("blocked", &task.reason).blaming(&["planning", "flow"]),
            ),
            "failed" => failed("impossible", &task.reason),
            _ if self.driving.planner != "present" => failed("planner_lost", &task.reason),
            _ => Progress::Interrupted(format!("its task was stopped: {}", task.reason)),
        }
    }

    /// Leaves alone an operator's task or pause.
    fn abort(&self, drive: &Drive) {
        let kind = Some(Kind::Abort(api::Signal {
            task: Some(drive.task),
            ..Default::default()
        }));
        self.station
            .command(api::CommandRequest {
                kind,
                ..Default::default()
            })
            .ok();
    }
}

fn failed(error: &'static str, reason: &str) -> Progress {
    Progress::Failed(Trouble::new(error, reason))
}

fn is_in_map(order: &Order) -> bool {
    let has_places = matches!(
        order.event,
        "go_to" | "follow_route" | "survey" | "locate" | "find"
    );
    has_places && frame(order.arguments) != FRAME
}

impl Plant for Rover {
    fn read(&mut self, monitor: &str) -> Option<f64> {
        let world: &(dyn World + 'static) = &*self.station;
        match monitor {
            "speed" => self.motion.map(|motion| motion.rates.speed),
            "driven" => Some(self.driven),
            "placed" => Some(self.is_placed.into()),
            _ if monitor.ends_with("_ok") => {
                Some((self.faults.is_ok(monitor) == Some(true)).into())
            }
            _ => *self
                .readings
                .entry(monitor.to_owned())
                .or_insert_with(|| monitors::read(world, monitor)),
        }
    }

    fn suits(&mut self, choice: &str, algorithm: &str, chosen: &Algorithms) -> bool {
        let is_ok = |monitor| self.faults.is_ok(monitor) == Some(true);
        match (choice, algorithm) {
            ("range", "lidar") => is_ok("lidar_ok"),
            ("range", _) => is_ok("cameras_ok"),
            ("flow", preset) => {
                chosen.get("range").is_some_and(|range| range == "cameras")
                    && (preset == "fast" || is_ok("gpu_ok"))
            }
            ("pose", "gnss") => is_ok("gnss_ok"),
            ("pose", _) => self.faults.has_jumped || is_ok("gnss_ok"),
            _ => true,
        }
    }

    fn begin(&mut self, order: &Order) {
        let answer = |found: Result<Value, String>| {
            found.map_or_else(|reason| failed("impossible", &reason), Progress::Done)
        };
        let ended = match order.event {
            _ if self.motion.is_none() || is_in_map(order) && !self.is_placed => failed(
                "unplaced",
                "the vehicle does not know yet where it is in that frame",
            ),
            "locate" => answer(
                self.locate(frame(order.arguments))
                    .map(|here| json!([here.x, here.y])),
            ),
            "find" => answer(self.find(order)),
            _ => match self.set_off(order) {
                Ok(drive) => return self.drive = Some(drive),
                Err(ended) => ended,
            },
        };
        self.answers.insert(order.id, ended);
    }

    fn poll(&mut self, order: u64) -> Progress {
        let Some(mut drive) = self.drive.take_if(|drive| drive.order == order) else {
            return self.answers.remove(&order).unwrap_or(Progress::Running);
        };
        let progress = self.follow(&mut drive);
        match progress {
            Progress::Done(_) | Progress::Interrupted(_) => {}
            Progress::Failed(_) => self.abort(&drive),
            _ => self.drive = Some(drive),
        }
        progress
    }

    fn stop(&mut self, order: u64) {
        self.answers.remove(&order);
        self.drive
            .take_if(|drive| drive.order == order)
            .inspect(|drive| self.abort(drive));
    }

    fn faults(&mut self) -> Vec<String> {
        std::mem::take(&mut self.faults.news)
    }
}
