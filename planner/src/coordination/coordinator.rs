//! The coordinator: one mission at a time, and what is learned from all of them.

use egosphere_core::{Time, vocabulary};
use egosphere_proto::v1 as api;
use serde::Deserialize;
use serde_json::json;

use super::catalogue::Frames;
use super::ledger::Ledger;
use super::program::Program;
use super::run::{Run, State};
use super::task::Shop;
use super::{Catalogue, Mission, Plant, report};

/// Of what [`Coordinator::save`] writes.
const VERSION: u64 = 1;
/// A longer gap between cycles, in seconds, is taken for a step of the clock.
const LONGEST_CYCLE_S: f64 = 10.0;

vocabulary! {
    /// What an operator can tell a mission.
    #[non_exhaustive]
    pub enum Verb as "verb" {
        /// Stop, and keep the progress.
        Pause = "pause",
        /// Go on. Steps that have asked for help are tried again.
        Resume = "resume",
        /// Go on, and take those steps for done.
        Skip = "skip",
        /// Stop for good.
        Cancel = "cancel",
    }
}

/// Why the coordinator does not do as it is told.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Refusal(String);

/// It decides only from what the plant tells it, so the same answers give the same run.
pub struct Coordinator {
    shop: Shop,
    run: Option<Run>,
    now: Option<Time>,
}

#[derive(Deserialize)]
struct Saved {
    ledger: Ledger,
    mission: Option<Run>,
}

impl Coordinator {
    /// In lockstep, a cycle waits for the data filters that the last one started.
    pub fn new(catalogue: Catalogue, is_in_lockstep: bool) -> Self {
        let (ledger, resources, filters, shadow) = Default::default();
        let shop = Shop {
            catalogue,
            ledger,
            resources,
            filters,
            shadow,
            orders: 0,
            is_in_lockstep,
        };
        Self {
            shop,
            run: None,
            now: None,
        }
    }

    /// What its missions are read against.
    pub fn catalogue(&self) -> &Catalogue {
        &self.shop.catalogue
    }

    /// It begins at the next cycle. Without recovery, every error fails its step.
    pub fn submit(&mut self, mission: &Mission, may_recover: bool) -> Result<(), Refusal> {
        if let Some(run) = self.run.as_ref().filter(|run| !run.is_over()) {
            let (id, state) = (run.id, run.state.name());
            return Err(Refusal(format!(
                "mission {id} is still {state}; cancel it first"
            )));
        }
        let id = self.run.as_ref().map_or(1, |run| run.id.saturating_add(1));
        let program = Program::translate(mission, &self.shop.catalogue, &self.shop.ledger);
        let time_ns = self.now.unwrap_or_default().nanos();
        self.run = Some(Run::new(id, program, may_recover, time_ns, &mut self.shop));
        Ok(())
    }

    /// It takes effect at once.
    pub fn steer(&mut self, verb: Verb, plant: &mut dyn Plant) -> Result<(), Refusal> {
        let run = self
            .run
            .as_mut()
            .ok_or_else(|| Refusal("there is no mission".to_owned()))?;
        let shop = &mut self.shop;
        match (verb, run.state) {
            (Verb::Pause, State::Running) => {
                run.halt(State::Paused, "by the operator", shop, plant)
            }
            (Verb::Pause, State::Paused | State::Asking) | (Verb::Resume, State::Running) => {}
            (Verb::Resume, State::Paused | State::Asking) => run.resume(false, shop),
            (Verb::Skip, State::Asking) => run.resume(true, shop),
            (Verb::Cancel, _) if !run.is_over() => {
                run.halt(State::Cancelled, "by the operator", shop, plant);
            }
            (_, state) => {
                let (id, state) = (run.id, state.name());
                return Err(Refusal(format!("cannot {verb}: mission {id} is {state}")));
            }
        }
        Ok(())
    }

    /// Pauses a mission that is running, for this reason.
    pub fn interrupt(&mut self, reason: &str, plant: &mut dyn Plant) {
        if let Some(run) = self.run.as_mut().filter(|run| run.state == State::Running) {
            run.halt(State::Paused, reason, &mut self.shop, plant);
        }
    }

    /// Follows the plant's work, fires what can be fired, and begins what is due.
    pub fn cycle(&mut self, now: Time, plant: &mut dyn Plant) {
        let seconds = self
            .now
            .replace(now)
            .map_or(0.0, |last| now.seconds_since(last));
        let faults = plant.faults();
        let Some(run) = self.run.as_mut().filter(|run| !run.is_over()) else {
            return;
        };
        run.journal.time_ns = now.nanos();
        faults
            .into_iter()
            .for_each(|fault| run.journal.note("fault", fault));
        if run.state == State::Running {
            if (0.0..=LONGEST_CYCLE_S).contains(&seconds) {
                run.journal.seconds += seconds;
            }
            run.cycle(&mut self.shop, plant);
        }
    }

    /// Whether there is a mission that is not over.
    pub(crate) fn is_engaged(&self) -> bool {
        self.run.as_ref().is_some_and(|run| !run.is_over())
    }

    /// Whether that is running.
    pub fn is_running(&self) -> bool {
        self.run
            .as_ref()
            .is_some_and(|run| run.state == State::Running)
    }

    /// It changes with each entry of the journal, and each whole second of the mission's clock.
    pub fn revision(&self) -> [u64; 3] {
        let of = |run: &Run| [run.id, run.journal.count(), run.journal.seconds as u64];
        self.run.as_ref().map(of).unwrap_or_default()
    }

    /// Of the latest mission.
    pub fn status(&self) -> api::MissionStatus {
        let none = || api::MissionStatus {
            state: "none".to_owned(),
            ..Default::default()
        };
        self.run
            .as_ref()
            .map_or_else(none, |run| report::status(run, &self.shop))
    }

    /// The reliabilities that have been learned.
    pub fn learning(&self) -> api::Learning {
        report::learning(&self.shop)
    }

    /// What has been learned and the latest mission, as JSON. The mission's nets are in it, so it
    /// can be taken up by a version that would translate it otherwise.
    pub fn save(&self) -> String {
        json!({ "version": VERSION, "ledger": self.shop.ledger, "mission": self.run }).to_string()
    }

    /// Takes up what was saved. A mission that was running is paused.
    pub fn restore(&mut self, saved: &str) -> Result<(), Refusal> {
        let damaged = |error: serde_json::Error| Refusal(format!("it is damaged: {error}"));
        let saved: serde_json::Value = serde_json::from_str(saved).map_err(damaged)?;
        if saved["version"] != VERSION {
            let version = saved["version"].as_u64().unwrap_or_default();
            return Err(Refusal(format!(
                "it is of version {version}, and this Egosphere reads {VERSION}"
            )));
        }
        let Saved {
            ledger,
            mut mission,
        } = Saved::deserialize(saved).map_err(damaged)?;
        if mission
            .as_ref()
            .is_some_and(|run| !run.is_sound(&self.shop.catalogue))
        {
            return Err(Refusal(
                "it is damaged: its mission's net does not hold together".to_owned(),
            ));
        }
        if let Some(run) = mission.as_mut().filter(|run| run.state == State::Running) {
            run.turn(
                State::Paused,
                "there has been a restart; it goes on when it is resumed",
            );
        }
        if let Some(run) = mission.as_mut().filter(|run| !run.is_over())
            && let Some(Frames { key, transient, .. }) = self.shop.catalogue.frames
            && (run.program.steps.iter().filter_map(|entry| entry.action())).any(|action| {
                action
                    .arguments
                    .get(key)
                    .is_some_and(|frame| frame == transient)
            })
        {
            run.abandon(
                State::Failed,
                &format!("its places are in `{transient}`, which a restart begins afresh"),
            );
        }
        (self.shop.ledger, self.run) = (ledger, mission);
        Ok(())
    }
}
