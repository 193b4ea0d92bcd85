//! What the rest of the daemon sees of a running pipeline. Reading it never waits for a stage.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use arc_swap::{ArcSwap, ArcSwapOption};
use egosphere_core::Time;
use egosphere_drivers::live::Intake;
use egosphere_entities::{ClassId, Task};
use egosphere_worldmodel::Snapshot;

use super::pulse::Pulse;
use super::{EventKind, Sensing, Status};
use crate::Commons;

/// A reading's time, when it was played, and how fast time runs from then on.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tick {
    pub(super) time: Time,
    pub(super) at: Instant,
    pub(super) rate: f64,
}

/// Pieces of advice that may wait for the next reading.
const MOST_ADVICE: usize = 10_000;

/// What a client tells the world model.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Advice {
    /// What to attend to.
    Attend(Task),
    /// The object that the planners' gaze is on, which is attended to besides.
    Gaze(Option<u64>),
    /// The object with this id is of this class, with this confidence.
    Detected(u64, ClassId, f32),
    /// Something has gone wrong outside the pipeline.
    Event(EventKind, String),
}

egosphere_core::vocabulary! {
    /// What can be done to the time of a recording or the simulator.
    #[non_exhaustive]
    pub enum Playback as "verb" {
        /// It stands still.
        Pause = "pause",
        /// It moves on by a tenth of a second, and then stands.
        Step = "step",
        /// It runs.
        Resume = "resume",
    }
}

/// The newest snapshot, the status and the clock.
pub struct Live {
    pub(super) snapshot: ArcSwap<Snapshot>,
    pub(super) status: ArcSwap<Status>,
    pub(super) tick: ArcSwapOption<Tick>,
    intake: Option<Intake>,
    commons: Option<Arc<Commons>>,
    advice: Mutex<Vec<Advice>>,
    sensing: Mutex<Sensing>,
    /// While paused: no later reading is played.
    held: Mutex<Option<Time>>,
    pub(super) pulses: [Pulse; 2],
    stopping: AtomicBool,
}

impl Live {
    pub(super) fn new(
        snapshot: Snapshot,
        status: Status,
        intake: Option<Intake>,
        commons: Option<Arc<Commons>>,
    ) -> Self {
        Self {
            intake,
            commons,
            snapshot: ArcSwap::from_pointee(snapshot),
            status: ArcSwap::from_pointee(status),
            tick: ArcSwapOption::empty(),
            advice: Mutex::default(),
            sensing: Mutex::default(),
            held: Mutex::default(),
            pulses: Default::default(),
            stopping: AtomicBool::new(false),
        }
    }

    /// The world model as it is now.
    pub fn snapshot(&self) -> Arc<Snapshot> {
        self.snapshot.load_full()
    }

    /// How the run is going. It counts only what [`Self::snapshot`] already shows.
    pub fn status(&self) -> Arc<Status> {
        self.status.load_full()
    }

    /// The time on the readings' clock. Once the source has ended, it stands still.
    pub fn now(&self) -> Time {
        let tick = self.tick.load();
        let played = tick.as_ref().map(|tick| {
            tick.time
                .plus_seconds(tick.at.elapsed().as_secs_f64() * tick.rate)
        });
        let played = played.map(|played| self.held().map_or(played, |held| played.min(held)));
        played.max(self.snapshot.load().time()).unwrap_or_default()
    }

    /// Whether that clock runs by itself, and does not wait for the work.
    pub(super) fn is_clock_running(&self) -> bool {
        self.held().is_none()
            && self
                .tick
                .load()
                .as_ref()
                .is_some_and(|tick| tick.rate > 0.0)
    }

    /// Where live readings go, if the source is live.
    pub fn intake(&self) -> Option<&Intake> {
        self.intake.as_ref()
    }

    /// What it shares with its fleet, if it is in one.
    pub fn commons(&self) -> Option<&Arc<Commons>> {
        self.commons.as_ref()
    }

    /// Hands over advice, which counts from the next reading on. Says whether there was room for
    /// it.
    pub fn advise(&self, more: Vec<Advice>) -> bool {
        let mut advice = self.advice.lock().unwrap_or_else(PoisonError::into_inner);
        let has_room = advice.len() + more.len() <= MOST_ADVICE;
        advice.extend(more.into_iter().filter(|_| has_room));
        has_room
    }

    /// Has an event logged and kept, at the next reading.
    pub fn raise(&self, kind: EventKind, message: &str) {
        self.advise(vec![Advice::Event(kind, message.to_owned())]);
    }

    pub(super) fn take_advice(&self) -> Vec<Advice> {
        std::mem::take(&mut self.advice.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// It counts from the next reading on.
    pub fn sense(&self, sensing: Sensing) {
        *self.sensing.lock().unwrap_or_else(PoisonError::into_inner) = sensing;
    }

    pub(super) fn sensing(&self) -> Sensing {
        *self.sensing.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Says whether it could: live sensors cannot be held.
    pub fn play(&self, verb: Playback) -> bool {
        const STEP_S: f64 = 0.1;
        let now = self.held().unwrap_or(self.now());
        *self.held.lock().unwrap_or_else(PoisonError::into_inner) = match verb {
            Playback::Pause => Some(now),
            Playback::Step => Some(now.plus_seconds(STEP_S)),
            Playback::Resume => None,
        }
        .filter(|_| self.intake.is_none());
        self.intake.is_none()
    }

    /// The time at which a paused source stands.
    pub fn held(&self) -> Option<Time> {
        *self.held.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// For how long a stage has been at the reading that it has in hand.
    pub fn stalled_for(&self) -> Duration {
        self.pulses
            .iter()
            .map(Pulse::busy_for)
            .max()
            .unwrap_or_default()
    }

    /// Has no more read. What has been read is still taken in, so the maps match the recording.
    pub fn stop(&self) {
        self.stopping.store(true, Ordering::Relaxed);
    }

    /// Whether that has been asked.
    pub fn is_stopping(&self) -> bool {
        self.stopping.load(Ordering::Relaxed)
    }
}
