//! The second stage: places each reading on the body's path, and makes an observation of it.

use std::sync::mpsc::{Receiver, SyncSender};

use egosphere_core::{Prediction, Reading, Rig, Vehicle};
use egosphere_perception::{Perception, PerceptionError, Settings};
use egosphere_shaders::flow::Preset;
use egosphere_shaders::{Device, Queue};

use super::foresight::Foresight;
use super::guard::Guard;
use super::sequencer::{Sequencer, Step};
use super::{Job, Live, Note, Sensing};
use crate::RuntimeError;

/// Small notes that wait for an observation to travel with.
const MOST_NOTES: usize = 1000;

pub(super) struct Perceiver {
    pub(super) perception: Perception,
    pub(super) sequencer: Sequencer,
    pub(super) foresight: Foresight,
    /// Of odometry, and of perception.
    pub(super) guards: [Guard; 2],
    /// What perception is made from, when it has to start afresh.
    pub(super) recipe: (Device, Rig, Vehicle, Settings),
    pub(super) sensing: Sensing,
}

impl Perceiver {
    pub(super) fn run(
        mut self,
        jobs: &Receiver<Job>,
        notes: &SyncSender<Vec<Note>>,
        live: &Live,
    ) -> Result<(), RuntimeError> {
        // Small notes travel with the next observation if one is ready, so that they do not take
        // its place in the short queue.
        let (mut batch, [pulse, _]) = (Vec::new(), &live.pulses);
        while let Some(job) = jobs.try_recv().ok().or_else(|| {
            let is_heard = batch.is_empty() || notes.send(std::mem::take(&mut batch)).is_ok();
            is_heard.then(|| jobs.recv().ok()).flatten()
        }) {
            pulse.during(|| self.take(job))?;
            while let Some(step) = self.sequencer.ready.pop_front() {
                match step {
                    Step::Observe(work) => pulse.during(|| self.observe(work, &mut batch))?,
                    Step::Note(note) => {
                        let is_large = matches!(batch.push_mut(note), Note::Observed(_));
                        if (is_large || batch.len() > MOST_NOTES)
                            && notes.send(std::mem::take(&mut batch)).is_err()
                        {
                            return Ok(());
                        } else if is_large {
                            self.foresight.count();
                        }
                    }
                }
            }
        }
        notes.send(batch).ok();
        Ok(())
    }

    fn take(&mut self, job: Job) -> Result<(), RuntimeError> {
        let sequencer = &mut self.sequencer;
        match job {
            Job::Reading(reading) => {
                let taken = self.guards[0].run(reading.time(), || sequencer.take(*reading))?;
                taken.unwrap_or_else(|event| sequencer.tell(event));
            }
            Job::Note(last @ (Note::Ended | Note::Stopped)) => {
                sequencer.finish();
                sequencer.tell(last);
            }
            Job::Note(Note::Sensing(sensing)) => {
                sequencer.rely(sensing);
                self.sensing = sensing;
                self.perception.use_flow(self.settings().flow);
            }
            Job::Note(note) => sequencer.tell(note),
        }
        Ok(())
    }

    fn observe(
        &mut self,
        mut work: Box<(Reading, Option<Prediction>)>,
        batch: &mut Vec<Note>,
    ) -> Result<(), RuntimeError> {
        let (movers, perception) = (self.foresight.movers(), &mut self.perception);
        work.1
            .iter_mut()
            .for_each(|prediction| prediction.movers = movers.to_vec());
        let outcome = self.guards[1].run(work.0.time(), || match &*work {
            (reading, Some(prediction)) => perception.observe(reading, prediction),
            (reading, None) => self.sequencer.locate(reading, movers, perception),
        })?;
        let note = match outcome {
            Ok(Ok(observation)) => Note::Observed(Box::new(observation)),
            Ok(Err(PerceptionError::Device(error))) => {
                self.recipe.0 = Device::cpu();
                batch.push(Note::DeviceLost(error));
                self.sequencer.ready.push_front(Step::Observe(work));
                return self.restart();
            }
            Ok(Err(error)) => Note::dropped(&self.recipe.1, &work.0, error),
            Err(event) => self.restart().map(|()| event)?,
        };
        let times = [
            self.perception.take_times(),
            std::mem::take(&mut self.sequencer.times),
        ];
        batch.extend(times.map(Note::Timed));
        // A frame that gave the motion follows the pose that it gave.
        let ready = &mut self.sequencer.ready;
        ready.insert(
            if work.1.is_some() { 0 } else { ready.len() },
            Step::Note(note),
        );
        Ok(())
    }

    fn restart(&mut self) -> Result<(), RuntimeError> {
        let (device, rig, vehicle, _) = &self.recipe;
        self.perception = Perception::new(Queue::new(device), rig, vehicle, &self.settings())?;
        Ok(())
    }

    fn settings(&self) -> Settings {
        let mut settings = self.recipe.3;
        if self.sensing.accurate_flow {
            settings.flow = Preset::Accurate;
        }
        settings
    }
}
