//! The coordinator inside the daemon, with its logbook and its watchers.

mod station;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use egosphere_core::Time;
use egosphere_drivers::FileError;
use egosphere_entities::Library;
use egosphere_planner::Mistake;
use egosphere_planner::coordination::{Coordinator, Mission, Refusal, Verb};
use egosphere_planner::missions::{Rover, catalogue};
use egosphere_proto::v1 as api;
use egosphere_proto::v1::command_request::Kind;
use egosphere_runtime::{EventKind, Live, Logbook, Setup};
use tokio::sync::watch;

use self::station::Daemon;
use crate::helm::{Giver, Helm};

/// The seconds for which the first reading is waited for, so that algorithms are chosen knowing it.
const WAKING_S: f64 = 3.0;

/// One vehicle's missions, of which one runs at a time.
pub struct Missions {
    helm: Arc<Helm>,
    classes: Library,
    state: Mutex<State>,
    pub(crate) statuses: watch::Sender<Arc<api::MissionStatus>>,
}

struct State {
    coordinator: Coordinator,
    /// From the first cycle on.
    rover: Option<Rover>,
    logbook: Option<Logbook>,
    published: [u64; 3],
    started: Option<Time>,
}

impl Missions {
    pub(crate) fn new(
        setup: &Setup,
        helm: Arc<Helm>,
        is_in_lockstep: bool,
    ) -> Result<Self, FileError> {
        let mut coordinator = Coordinator::new(catalogue(), is_in_lockstep);
        let logbook = (setup.state.as_deref())
            .map(|folder| Logbook::open(folder, &mut coordinator))
            .transpose()?;
        Ok(Self {
            helm,
            classes: setup.classes.clone(),
            statuses: watch::Sender::new(Arc::new(coordinator.status())),
            state: Mutex::new(State {
                published: coordinator.revision(),
                coordinator,
                started: None,
                rover: None,
                logbook,
            }),
        })
    }

    /// Finds what only this daemon can know to be wrong: a class that its library lacks.
    pub fn check(&self, mission: &Mission) -> Result<(), Mistake> {
        mission.check_texts("class", |class| self.classes.find(class).map(drop))
    }

    /// Without recovery, every error fails its step.
    pub fn submit(&self, mission: &Mission, may_recover: bool) -> Result<(), Refusal> {
        let mut state = self.state();
        state.coordinator.submit(mission, may_recover)?;
        self.helm.takeover();
        self.publish(&mut state);
        Ok(())
    }

    /// It takes effect at once.
    pub fn steer(&self, verb: Verb, live: &Arc<Live>) -> Result<(), Refusal> {
        let mut state = self.state();
        let (coordinator, rover) = state.parts(live, &self.helm);
        self.helm
            .takeover()
            .inspect(|reason| coordinator.interrupt(reason, rover));
        coordinator.steer(verb, rover)?;
        self.publish(&mut state);
        Ok(())
    }

    /// Of the latest mission.
    pub fn status(&self) -> Arc<api::MissionStatus> {
        self.statuses.borrow().clone()
    }

    /// The reliabilities that have been learned.
    pub fn learning(&self) -> api::Learning {
        self.state().coordinator.learning()
    }

    /// Waits until the logbook has been written, and lets go of it.
    pub fn close(&self) {
        self.state().logbook = None;
    }

    pub(crate) fn cycle(&self, live: &Arc<Live>) {
        let (mut state, now) = (self.state(), live.now());
        let status = live.status();
        let is_early = now.seconds_since(*state.started.get_or_insert(now)).abs() < WAKING_S;
        if is_early && status.scans() + status.frames() == 0 {
            return;
        }
        let (coordinator, rover) = state.parts(live, &self.helm);
        let cycle = AssertUnwindSafe(|| {
            rover.refresh(now, coordinator);
            self.helm
                .takeover()
                .inspect(|reason| coordinator.interrupt(reason, rover));
            coordinator.cycle(now, rover);
        });
        if catch_unwind(cycle).is_err() {
            live.raise(
                EventKind::StageRestarted,
                "`missions`: the mission is paused",
            );
            coordinator.interrupt("there was an internal error", rover);
            let abort = Kind::Abort(api::Signal::default()).into();
            self.helm.command(live, abort, Giver::Mission).ok();
            state.rover = None;
        }
        self.publish(&mut state);
    }

    fn publish(&self, state: &mut State) {
        let revision = state.coordinator.revision();
        if std::mem::replace(&mut state.published, revision) != revision {
            state
                .logbook
                .iter()
                .for_each(|logbook| logbook.keep(&state.coordinator));
            self.statuses
                .send_replace(Arc::new(state.coordinator.status()));
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn parts(&mut self, live: &Arc<Live>, helm: &Arc<Helm>) -> (&mut Coordinator, &mut Rover) {
        let rover = || Rover::new(Arc::new(Daemon::new(live, helm)));
        (&mut self.coordinator, self.rover.get_or_insert_with(rover))
    }
}
