//! The first stage: takes readings from the source, and hands them on at their pace.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::time::Duration;

use egosphere_core::{Reading, Rig, Sensor, StageTimes, Time};
use egosphere_drivers::Source;
use egosphere_drivers::live::{Intake, Notice};

use super::guard::Guard;
use super::leaps::{Leaps, Verdict};
use super::pacer::Pacer;
use super::recorder::Recorder;
use super::shedder::Shedder;
use super::timekeeper::{Corrected, Timekeeper};
use super::{EventKind, Job, Live, Lockstep, Mode, Note, Shed};
use crate::RuntimeError;

/// How long live sensors are waited for, before looking whether to stop.
const NAP: Duration = Duration::from_millis(50);
const BY_ARRIVAL: &str = "when its readings arrive";
/// After this many such waits in vain, readings that are held back are let through.
const IDLE_NAPS: u32 = 5;

pub(super) struct Input {
    pub(super) source: Box<dyn Source>,
    pub(super) guard: Guard,
    pub(super) rig: Rig,
    pub(super) clock_offsets: BTreeMap<Sensor, f64>,
    pub(super) recorder: Option<Recorder>,
    pub(super) timekeeper: Timekeeper,
    pub(super) leaps: Leaps,
    pub(super) ready: Vec<Job>,
    /// As the later stages were last told.
    pub(super) mode: Mode,
    pub(super) pacer: Pacer,
    pub(super) shedder: Shedder,
    pub(super) times: StageTimes,
    /// With its interval in seconds, and when it is next due.
    pub(super) lockstep: Option<(Lockstep, f64, Option<Time>)>,
}

impl Input {
    pub(super) fn run(
        mut self,
        jobs: &SyncSender<Job>,
        live: &Arc<Live>,
    ) -> Result<(), RuntimeError> {
        let intake = self.source.intake();
        self.adopt_clock_offsets();
        let mut naps = 0;
        loop {
            naps += 1;
            if intake.as_ref().is_none_or(|intake| intake.wait(NAP)) {
                naps = 0;
                let next = || self.times.measure("input", || self.source.next());
                match self.guard.run(live.now(), next)? {
                    Ok(Some(Ok(reading))) => {
                        self.keep_step(reading.time(), jobs, live);
                        self.take(reading, live);
                    }
                    Ok(Some(Err(error))) => {
                        self.tell(Note::Event(EventKind::ReadingDropped, error.to_string()))
                    }
                    Ok(None) => break,
                    Err(event) => self.tell(event),
                }
            }
            if let Some(notices) = intake.as_ref().map(Intake::take_notices) {
                let is_behind = notices
                    .iter()
                    .any(|notice| matches!(notice, Notice::Dropped(.., Intake::BEHIND)));
                notices.into_iter().for_each(|notice| self.hear(notice));
                if let Some(shed) = self.shedder.review(live.now(), is_behind) {
                    self.shed(shed);
                }
            }
            let is_stopping = live.is_stopping();
            if is_stopping || naps == IDLE_NAPS {
                self.release_leaps(live);
            }
            self.ready
                .extend(is_stopping.then_some(Job::Note(Note::Stopped)));
            if !self.hand_on(jobs) || is_stopping {
                return Ok(());
            }
        }
        self.release_leaps(live);
        live.tick.store(None);
        self.tell(Note::Ended);
        self.hand_on(jobs);
        Ok(())
    }

    /// Takes those that the source has found, unless the user has given any, and tells of them.
    fn adopt_clock_offsets(&mut self) {
        let description = self.source.description();
        let mut found = description.clock_shifts.clone();
        if self.clock_offsets.is_empty() {
            self.clock_offsets = description.clock_offsets.clone();
            for (sensor, seconds) in &self.clock_offsets {
                *found.entry(*sensor).or_default() += seconds;
            }
        }
        for (sensor, seconds) in found {
            self.tell(Note::clock_offset(&self.rig, sensor, seconds, BY_ARRIVAL));
        }
    }

    /// Before the first reading past each interval.
    fn keep_step(&mut self, time: Time, jobs: &SyncSender<Job>, live: &Arc<Live>) {
        let Some((call, interval, due)) = &mut self.lockstep else {
            return;
        };
        if time > *due.get_or_insert(time) {
            *due = due.map(|due| due.plus_seconds(*interval).max(time));
            let (drained, heard) = sync_channel(1);
            if jobs.send(Job::Note(Note::Drained(drained))).is_ok() && heard.recv().is_ok() {
                call(live);
            }
        }
    }

    fn take(&mut self, mut reading: Reading, live: &Live) {
        if let Some(recorded) = self.source.take_mode().map(|text| Mode::from_words(&text)) {
            live.sense(recorded.sensing);
            self.shed(recorded.shed);
        }
        let (sensor, sensing) = (reading.sensor(), live.sensing());
        if std::mem::replace(&mut self.mode.sensing, sensing) != sensing {
            self.tell(Note::Sensing(sensing));
        }
        if self.shedder.skips(sensor) {
            return;
        }
        if let Some(&offset) = self.clock_offsets.get(&sensor) {
            reading.set_time(reading.time().plus_seconds(offset));
        }
        if let Some(Err(error)) = self
            .recorder
            .as_mut()
            .map(|recorder| recorder.reading(&reading, self.mode))
        {
            self.tell(Note::Event(EventKind::RecordingStopped, error.to_string()));
        }
        if let Reading::Scan(scan) = &reading
            && scan.lost_packets > 0
        {
            self.tell(Note::Partial(sensor, scan.lost_packets));
        }
        for verdict in self.leaps.take(reading, &mut self.timekeeper) {
            self.follow(verdict, live);
        }
    }

    fn release_leaps(&mut self, live: &Live) {
        for verdict in self.leaps.release_all(&self.timekeeper) {
            self.follow(verdict, live);
        }
    }

    fn follow(&mut self, verdict: Verdict, live: &Live) {
        match verdict {
            Verdict::Passed(reading) => self.pass(reading, live),
            Verdict::Misstamped(reading) => {
                let cause = "its stamp is ahead of the readings that came after it";
                self.tell(Note::dropped(&self.rig, &reading, cause));
            }
            Verdict::Ahead(sensor, seconds) => {
                self.tell(Note::clock_offset(&self.rig, sensor, -seconds, BY_ARRIVAL));
            }
        }
    }

    fn pass(&mut self, reading: Reading, live: &Live) {
        if let Some(reading) = self.retime(reading) {
            self.pacer.await_turn(reading.time(), live);
            if reading.sensor().sees() {
                let times = std::mem::take(&mut self.times);
                self.tell(Note::Timed(times));
            }
            self.ready.push(Job::Reading(Box::new(reading)));
        }
    }

    fn shed(&mut self, shed: &'static [Shed]) {
        if std::mem::replace(&mut self.mode.shed, shed) != shed {
            self.tell(Note::Shed(shed));
        }
    }

    /// Corrects the reading's time. It is `None` if the reading is not to be taken.
    fn retime(&mut self, mut reading: Reading) -> Option<Reading> {
        let (sensor, stamp) = (reading.sensor(), reading.time());
        let time = match self.timekeeper.correct(sensor, stamp) {
            Corrected::Rising(time) => time,
            Corrected::Stepped(time, seconds) => {
                let message = format!(
                    "the clock of `{}` went back {seconds:.3} s, to {stamp} s",
                    self.rig.name(sensor)
                );
                self.tell(Note::Fault(sensor, EventKind::ClockStepped, message));
                time
            }
            Corrected::Behind(time, seconds) => {
                self.tell(Note::clock_offset(&self.rig, sensor, seconds, BY_ARRIVAL));
                time
            }
            Corrected::Late => {
                self.tell(Note::dropped(
                    &self.rig,
                    &reading,
                    "it is no later than the one before",
                ));
                return None;
            }
        };
        reading.set_time(time);
        Some(reading)
    }

    fn hear(&mut self, notice: Notice) {
        let name = |sensor| self.rig.name(sensor);
        self.tell(match notice {
            Notice::Lost(sensor, cause) => Note::Fault(
                sensor,
                EventKind::SensorLost,
                format!("`{}`: {cause}", name(sensor)),
            ),
            Notice::Back(sensor) => Note::Fault(
                sensor,
                EventKind::SensorBack,
                format!("`{}` gives readings", name(sensor)),
            ),
            Notice::Dropped(sensor, count, cause) => Note::Dropped(
                sensor,
                count,
                format!("{count} of `{}`: {cause}", name(sensor)),
            ),
            Notice::Unreadable(cause) => Note::Event(EventKind::ReadingDropped, cause),
            _ => return,
        });
    }

    fn tell(&mut self, note: Note) {
        self.ready.push(Job::Note(note));
    }

    fn hand_on(&mut self, jobs: &SyncSender<Job>) -> bool {
        self.ready.drain(..).all(|job| jobs.send(job).is_ok())
    }
}
