//! Where live readings wait for the pipeline, and where the oldest are dropped if it falls behind.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fmt::Display;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use egosphere_core::{Reading, Rig, Sensor};

/// Readings of one sensor that may wait: scans or frames, and the small kinds.
const MOST_LARGE: usize = 2;
const MOST_SMALL: usize = 2000;
const MOST_NOTICES: usize = 64;

/// Something that happened to a live sensor.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notice {
    /// It cannot be read, for this cause. It is tried again until it can.
    Lost(Sensor, String),
    /// It gives readings again.
    Back(Sensor),
    /// This many of its readings were dropped, for this cause.
    Dropped(Sensor, u64, &'static str),
    /// A message could not be read, for this cause.
    Unreadable(String),
}

#[derive(Default)]
struct State {
    readings: VecDeque<Reading>,
    waiting: BTreeMap<Sensor, usize>,
    dropped: BTreeMap<(Sensor, &'static str), u64>,
    /// Each sensor's devices that are lost.
    lost: BTreeSet<(Sensor, usize)>,
    notices: Vec<Notice>,
    is_closed: bool,
}

struct Shared {
    rig: Rig,
    sent: Vec<Sensor>,
    state: Mutex<State>,
    changed: Condvar,
}

/// A handle to the readings that wait, in the order that they came.
#[derive(Clone)]
pub struct Intake(Arc<Shared>);

impl Intake {
    /// Why a reading is dropped when too many of its sensor wait.
    pub const BEHIND: &str = "the pipeline is behind";

    pub(crate) fn new(rig: &Rig, sent: Vec<Sensor>) -> Self {
        Self(Arc::new(Shared {
            rig: rig.clone(),
            sent,
            state: Mutex::default(),
            changed: Condvar::new(),
        }))
    }

    /// The sensors.
    pub fn rig(&self) -> &Rig {
        &self.0.rig
    }

    /// Those whose readings another program sends.
    pub fn sent_sensors(&self) -> &[Sensor] {
        &self.0.sent
    }

    /// Adds a reading. If its sensor has too many waiting, the oldest of them is dropped.
    pub fn send(&self, reading: Reading) {
        let (mut state, sensor) = (self.lock(), reading.sensor());
        if !state.has_room(sensor) {
            let oldest = state
                .readings
                .iter()
                .position(|other| other.sensor() == sensor);
            oldest.and_then(|index| state.readings.remove(index));
            *state.dropped.entry((sensor, Self::BEHIND)).or_default() += 1;
        } else {
            *state.waiting.entry(sensor).or_default() += 1;
        }
        state.readings.push_back(reading);
        self.0.changed.notify_all();
    }

    /// Waits up to `patience` until a reading of this sensor would drop none, and says if it would
    /// not.
    pub fn await_room(&self, sensor: Sensor, patience: Duration) -> bool {
        self.wait_until(patience, |state| state.has_room(sensor) || state.is_closed)
    }

    /// Waits up to `patience` for a reading, and says whether there is one.
    pub fn wait(&self, patience: Duration) -> bool {
        self.wait_until(patience, |state| !state.readings.is_empty())
    }

    /// What has happened since the last call.
    pub fn take_notices(&self) -> Vec<Notice> {
        let mut state = self.lock();
        let (mut notices, dropped) = (
            std::mem::take(&mut state.notices),
            std::mem::take(&mut state.dropped),
        );
        notices.extend(
            dropped
                .into_iter()
                .map(|((sensor, cause), count)| Notice::Dropped(sensor, count, cause)),
        );
        notices
    }

    /// Whether the pipeline has stopped.
    pub fn is_closed(&self) -> bool {
        self.lock().is_closed
    }

    pub(crate) fn take(&self) -> Option<Reading> {
        let mut state = self.lock();
        let reading = state.readings.pop_front()?;
        state
            .waiting
            .entry(reading.sensor())
            .and_modify(|count| *count -= 1);
        self.0.changed.notify_all();
        Some(reading)
    }

    pub(crate) fn close(&self) {
        self.lock().is_closed = true;
        self.0.changed.notify_all();
    }

    pub(crate) fn count_dropped(&self, sensor: Sensor, count: u64, cause: &'static str) {
        if count > 0 {
            *self.lock().dropped.entry((sensor, cause)).or_default() += count;
        }
    }

    /// Of one of a sensor's devices. It is told once, until the device is back.
    pub(crate) fn lose(&self, device: (Sensor, usize), cause: impl Display) {
        let mut state = self.lock();
        if state.notices.len() < MOST_NOTICES && state.lost.insert(device) {
            state
                .notices
                .push(Notice::Lost(device.0, cause.to_string()));
        }
    }

    pub(crate) fn complain(&self, cause: impl Display) {
        let mut state = self.lock();
        if state.notices.len() < MOST_NOTICES {
            state.notices.push(Notice::Unreadable(cause.to_string()));
        }
    }

    pub(crate) fn regain(&self, device: (Sensor, usize)) {
        let mut state = self.lock();
        if state.lost.remove(&device) {
            state.notices.push(Notice::Back(device.0));
        }
    }

    fn wait_until(&self, patience: Duration, is_met: impl Fn(&State) -> bool) -> bool {
        let waited = self
            .0
            .changed
            .wait_timeout_while(self.lock(), patience, |state| !is_met(state));
        is_met(&waited.unwrap_or_else(PoisonError::into_inner).0)
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn has_room(&self, sensor: Sensor) -> bool {
        let most = if sensor.sees() {
            MOST_LARGE
        } else {
            MOST_SMALL
        };
        self.waiting.get(&sensor).is_none_or(|&count| count < most)
    }
}

#[cfg(test)]
mod tests {
    use egosphere_core::{Scan, Time};

    use super::*;

    #[test]
    fn a_sensor_that_runs_ahead_loses_its_own_oldest_readings_and_no_other_sensors() {
        let intake = Intake::new(&Rig::default(), Vec::new());
        for (lidar, nanos) in [(1, 0), (0, 1), (0, 2), (0, 3), (0, 4)] {
            let mut scan = Scan::default();
            (scan.lidar, scan.time) = (lidar, Time::from_nanos(nanos));
            intake.send(Reading::Scan(scan));
        }
        let times: Vec<_> = std::iter::from_fn(|| intake.take())
            .map(|reading| reading.time().nanos())
            .collect();
        assert_eq!(times, [0, 3, 4]);
        assert_eq!(
            intake.take_notices(),
            [Notice::Dropped(
                Sensor::Lidar(0),
                2,
                "the pipeline is behind"
            )]
        );
    }
}
