//! The helm stands between the operator, the planners and the vehicle.
//!
//! It briefs the planners once a servo cycle, and gives their control its expiry. The emergency
//! stop and the stop for a lost planner are its own, so that they work when the planners do not.

mod backlog;
mod deadlines;
mod inside;
mod orders;
mod service;
mod wheel;

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use egosphere_core::{Control, Time, Vehicle};
use egosphere_drivers::simulator::Ride;
use egosphere_proto::v1 as api;
use egosphere_proto::v1::command_request::Kind;
use egosphere_runtime::{Advice, EventKind, Live, Setup};
use tokio::sync::{mpsc, watch};
use tonic::Status;

use self::backlog::Backlog;
use self::deadlines::{Deadlines, overruns};
pub(crate) use self::inside::Inside;
pub(crate) use self::service::Helmsman;
pub(crate) use self::wheel::Tiller;

/// In lockstep, a planner that takes longer than this over a cycle is lost.
const LONGEST_CYCLE: Duration = Duration::from_secs(30);

const LOST: &str = "the planner was lost";

/// Who gives a command.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Giver {
    Operator,
    Mission,
    /// With the number of takeovers that it knows of.
    Section(u64),
}

/// One vehicle's.
pub struct Helm {
    settings: api::PlannerSettings,
    vehicle: Vehicle,
    ride: Option<Ride>,
    state: Mutex<State>,
    /// Told when the planner answers or goes.
    heard: Condvar,
    commands: watch::Sender<api::DriveCommand>,
}

#[derive(Default)]
struct State {
    /// The planner's end is closed when it has gone.
    pilot: Option<mpsc::Sender<api::Briefing>>,
    /// The time of the briefing that it has yet to answer.
    unanswered: Option<Time>,
    now: Time,
    has_ended: bool,
    backlog: Backlog,
    is_stopped: bool,
    /// How an operator has taken over, until the coordinator has heard of it.
    takeover: Option<&'static str>,
    /// How often an operator or a mission has taken over from the section level.
    takeovers: u64,
    pace: Option<f64>,
    report: api::Report,
    /// `None` in lockstep, where time waits for the planner.
    deadlines: Option<Deadlines>,
}

impl State {
    fn tasks(&self) -> impl Iterator<Item = &api::TaskStatus> {
        self.report.tasks.iter().chain(self.backlog.dropped())
    }
}

/// The planner's place at the helm. When it is dropped, the vehicle stops.
pub(crate) struct Seat(Arc<Helm>);

impl Helm {
    /// With no planner yet.
    pub(crate) fn new(setup: &Setup) -> Arc<Self> {
        Arc::new(Self {
            settings: (&setup.planner).into(),
            vehicle: setup.vehicle,
            ride: setup
                .exercise
                .as_ref()
                .map(|exercise| exercise.ride.clone()),
            state: Mutex::default(),
            heard: Condvar::new(),
            commands: watch::Sender::default(),
        })
    }

    /// Checks a command and passes it on. Gives its id, and whether the planner will report on it.
    pub(crate) fn command(
        &self,
        live: &Live,
        request: api::CommandRequest,
        giver: Giver,
    ) -> Result<(u64, bool), Status> {
        let request = orders::settled(live, request).map_err(crate::refusal::refusal)?;
        let mut state = self.state();
        let is_own = matches!(request.kind, Some(Kind::EmergencyStop(_) | Kind::Resume(_)));
        let was_stopped = state.is_stopped;
        let refused = match request.kind {
            Some(Kind::EmergencyStop(_)) => {
                state.is_stopped = true;
                self.publish(&state, None);
                None
            }
            Some(Kind::Resume(signal)) => {
                state.is_stopped &= signal.only_pause;
                None
            }
            _ if state.pilot.is_none() => Some(
                "there is no planner; start the daemon with `--drive`, or run `egosphere drive`",
            ),
            Some(Kind::Pause(_) | Kind::Abort(_)) => None,
            _ if giver == Giver::Mission && state.takeover.is_some() => state.takeover,
            _ if matches!(giver, Giver::Section(known) if known != state.takeovers) => {
                Some("an operator or a mission has taken it over")
            }
            _ if state.is_stopped => Some("the emergency stop is on; `resume` ends it"),
            _ => state.has_ended.then_some("the source has ended"),
        };
        refused.map_or(Ok(()), |reason| Err(Status::failed_precondition(reason)))?;
        let takeover = match request.kind {
            _ if giver != Giver::Operator => None,
            Some(Kind::Pause(_) | Kind::Resume(_)) => None,
            Some(Kind::EmergencyStop(_)) => Some("there was an emergency stop"),
            Some(Kind::Abort(_)) => Some("an operator has aborted the tasks"),
            _ => Some("an operator has given the vehicle a task"),
        };
        let id = state.backlog.add(request)?;
        state.takeover = takeover.or(state.takeover);
        if takeover.is_some() || giver == Giver::Mission || was_stopped != state.is_stopped {
            (state.takeovers, state.pace) = (state.takeovers + 1, None);
        }
        if state.pilot.is_none() {
            state.backlog.take();
        }
        Ok((id, !is_own))
    }

    /// How an operator has taken over since the last call, if one has.
    pub(crate) fn takeover(&self) -> Option<&'static str> {
        self.state().takeover.take()
    }

    /// Makes sure that a task which the planner has not reported on is never begun.
    pub(crate) fn withdraw(&self, id: u64) {
        self.state().backlog.withdraw(id);
    }

    /// The tasks, the nodes and the latest drive command.
    pub fn status(&self) -> api::DriveStatus {
        let state = self.state();
        let planner = match state.pilot {
            None => "none",
            Some(_) if self.is_overdue(&state) => "lost",
            Some(_) => "present",
        };
        let mut tasks: Vec<_> = state.tasks().cloned().collect();
        tasks.sort_by_key(|task| task.id);
        api::DriveStatus {
            planner: planner.to_owned(),
            emergency_stop: state.is_stopped,
            paused: state.report.paused,
            tasks,
            nodes: state.report.nodes.clone(),
            command: Some(self.commands.borrow().clone()),
        }
    }

    /// The latest drive command, and the subsystem's path in `odom`; once there has been a planner.
    pub fn course(&self) -> Option<(api::DriveCommand, Vec<api::Point2>)> {
        let state = self.state();
        let subsystem = state
            .report
            .nodes
            .iter()
            .find(|node| node.name == "subsystem");
        let path = subsystem.map(|node| node.plan.clone()).unwrap_or_default();
        state
            .report
            .control
            .map(|_| (self.commands.borrow().clone(), path))
    }

    /// What the planner last said of a command.
    pub(crate) fn task(&self, id: u64) -> Option<api::TaskStatus> {
        self.state().tasks().find(|task| task.id == id).cloned()
    }

    /// One servo cycle. In lockstep it returns once the planner has answered.
    pub(crate) fn cycle(&self, live: &Live, lockstep: bool) {
        let mut state = self.state();
        (state.now, state.has_ended) = (live.now(), live.status().ended);
        if !lockstep {
            state.deadlines.get_or_insert_default();
        }
        self.check_expiry(live, &mut state);
        if let Some(pilot) = state.pilot.clone().filter(|_| state.unanswered.is_none()) {
            let briefing = api::Briefing {
                time_ns: state.now.nanos(),
                lockstep,
                settings: Some(self.settings),
                orders: state.backlog.take(),
                pace: state.pace,
            };
            state.unanswered = Some(state.now);
            pilot.try_send(briefing).ok();
            if lockstep {
                let waited = self
                    .heard
                    .wait_timeout_while(state, LONGEST_CYCLE, |state| state.unanswered.is_some());
                state = waited.unwrap_or_else(PoisonError::into_inner).0;
            }
        }
        if state.pilot.is_none() || self.is_overdue(&state) {
            self.publish(&state, None);
        }
    }

    /// `None` if there is a planner already.
    pub(crate) fn seat(self: &Arc<Self>) -> Option<(Seat, mpsc::Receiver<api::Briefing>)> {
        let (mut state, (briefings, inbox)) = (self.state(), mpsc::channel(1));
        state.pilot.is_none().then(|| {
            state.pilot = Some(briefings);
            (Seat(self.clone()), inbox)
        })
    }

    fn check_expiry(&self, live: &Live, state: &mut State) {
        if let Some(deadlines) = &mut state.deadlines
            && let Some(message) = deadlines.lapse(&self.commands.borrow(), state.now)
        {
            live.raise(EventKind::DeadlineMissed, &message);
        }
    }

    fn valid_for(&self) -> f64 {
        egosphere_planner::Settings::VALID_INTERVALS * self.settings.servo_interval
    }

    fn is_overdue(&self, state: &State) -> bool {
        state
            .unanswered
            .is_some_and(|time| state.now.seconds_since(time) >= self.valid_for())
    }

    /// Sends the planner's answer to the briefing of this time, or else a stop.
    fn publish(&self, state: &State, answered: Option<Time>) {
        let (report, last) = (
            &state.report,
            Control::from(self.commands.borrow().control.unwrap_or_default()),
        );
        let asked = Control::from(report.control.unwrap_or_default());
        let left = answered.map_or(0.0, |time| self.valid_for() - state.now.seconds_since(time));
        let halted = match () {
            _ if state.is_stopped => "the emergency stop is on",
            _ if state.has_ended => "the source has ended",
            _ if state.pilot.is_none() => "there is no planner",
            _ if left <= 0.0 => "the planner is late",
            _ if !(asked.turn_rate() + report.pan + report.tilt).is_finite() => {
                "the planner's control is not a number"
            }
            _ => "",
        };
        let (control, valid_for, [pan, tilt]) = match halted {
            "" => (
                self.vehicle.limited(&asked),
                left.min(self.valid_for()),
                [report.pan, report.tilt],
            ),
            _ => (last.braked(), self.valid_for(), [0.0; 2]),
        };
        let expires = state.now.plus_seconds(valid_for);
        self.ride
            .iter()
            .for_each(|ride| ride.command(control, expires));
        self.commands.send_replace(api::DriveCommand {
            time_ns: state.now.nanos(),
            expires_ns: expires.nanos(),
            valid_for,
            control: Some(control.into()),
            turn_rate: control.turn_rate(),
            steering_angle: (control.curvature * self.vehicle.wheelbase).atan(),
            pan,
            tilt,
            halted: halted.to_owned(),
        });
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Seat {
    /// A report that answers no briefing is ignored.
    pub(crate) fn report(&self, live: &Live, report: api::Report) {
        let (helm, mut state) = (&self.0, self.0.state());
        let Some(briefed) = state.unanswered.take() else {
            return;
        };
        if report.attend != state.report.attend {
            live.advise(vec![Advice::Gaze(report.attend)]);
        }
        // A stop that came during the cycle has not been heard, and may have been ended since.
        let is_superseded = state.backlog.has_emergency_stop();
        if state.deadlines.is_some() {
            overruns(&state.report.nodes, &report.nodes)
                .for_each(|message| live.raise(EventKind::DeadlineMissed, &message));
        }
        (state.report, state.now) = (report, live.now());
        helm.check_expiry(live, &mut state);
        helm.publish(&state, Some(briefed).filter(|_| !is_superseded));
        helm.heard.notify_all();
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        let (helm, mut state) = (&self.0, self.0.state());
        (state.pilot, state.unanswered) = (None, None);
        state.backlog.drop_all(LOST);
        (state.report.nodes, state.report.paused) = Default::default();
        for task in state.report.tasks.iter_mut().filter(|task| !task.is_over()) {
            (task.state, task.reason) = ("aborted".to_owned(), LOST.to_owned());
        }
        helm.publish(&state, None);
        helm.heard.notify_all();
    }
}
