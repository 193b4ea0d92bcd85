//! Records the readings that have passed the drop point, on a thread of its own. Whatever goes
//! wrong with the disk ends the recording, and nothing else.

use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, TrySendError, sync_channel};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use egosphere_core::{BodyState, Reading, Time};
use egosphere_drivers::{BagWriter, Entry, FileError, Topics};
use egosphere_worldmodel::Snapshot;

use super::mode::Mode;
use super::occupancy;
use crate::config::describe_settings;
use crate::{Poses, Record, RuntimeError, Setup};

const READINGS_QUEUED: usize = 32;
/// What has been recorded is in the file within twice this.
const FLUSH: Duration = Duration::from_millis(250);
/// A disk that takes nothing for this long has stalled.
const PATIENCE: Duration = Duration::from_secs(5);
/// Between maps, in seconds of the readings' time.
const MAP_INTERVAL_S: f64 = 1.0;

/// One stage's end of the recording.
#[derive(Clone)]
pub(super) struct Recorder {
    record: Record,
    topics: Topics,
    /// `None` once the recording has stopped.
    entries: Option<SyncSender<Vec<Entry>>>,
    failure: Arc<OnceLock<FileError>>,
    /// Of the opening messages or the last map, whichever this end writes.
    last: Option<Time>,
    mode: Mode,
}

impl Recorder {
    /// Creates the file. Also gives the work of the recording's thread.
    pub(super) fn create(
        record: &Record,
        setup: &Setup,
    ) -> Result<
        (
            Self,
            impl FnOnce() -> Result<(), RuntimeError> + Send + use<>,
        ),
        FileError,
    > {
        let topics = Topics::new(&setup.rig);
        let selection = topics.selection(matches!(setup.poses, Poses::Auto | Poses::Recorded));
        let bag = BagWriter::create(
            &record.path,
            &selection,
            &describe_settings(setup, &selection),
        )?;
        let ((entries, queue), failure) =
            (sync_channel(READINGS_QUEUED), Arc::new(OnceLock::new()));
        let recorder = Self {
            record: record.clone(),
            topics,
            entries: Some(entries),
            failure: failure.clone(),
            last: None,
            mode: Mode::default(),
        };
        Ok((recorder, move || {
            if let Err(error) = write(bag, &queue) {
                tracing::error!("the recording has stopped: {error}");
                failure.get_or_init(|| error);
            }
            Ok(())
        }))
    }

    /// An error is given once; after it nothing is recorded.
    pub(super) fn reading(&mut self, reading: &Reading, mode: Mode) -> Result<(), FileError> {
        if self.entries.is_none() {
            return Ok(());
        }
        let is_first = self.last.replace(reading.time()).is_none();
        let mut entries = if is_first {
            self.topics.opening(reading.time())
        } else {
            Vec::new()
        };
        if std::mem::replace(&mut self.mode, mode) != mode {
            entries.push(Topics::mode(reading.time(), &mode.to_string()));
        }
        entries.extend(self.topics.reading(reading));
        self.send(entries)
    }

    pub(super) fn has_results(&self) -> bool {
        self.record.has_results
    }

    /// The state that a reading was mapped with, and now and then the map.
    pub(super) fn results(&mut self, body: &BodyState, snapshot: &Snapshot) {
        let mut entries = Vec::from(Topics::state(body));
        if self
            .last
            .is_none_or(|last| body.time.seconds_since(last) >= MAP_INTERVAL_S)
        {
            self.last = Some(body.time);
            entries.push(Topics::map(&occupancy(snapshot, body)));
        }
        // The end that records the readings tells of a failure.
        self.send(entries).ok();
    }

    fn send(&mut self, mut entries: Vec<Entry>) -> Result<(), FileError> {
        let start = Instant::now();
        while let Some(queue) = &self.entries {
            match queue.try_send(entries) {
                Ok(()) => break,
                Err(TrySendError::Full(again)) if start.elapsed() < PATIENCE => entries = again,
                Err(_) => {
                    self.entries = None;
                    return Err(self
                        .failure
                        .get_or_init(|| FileError::new(&self.record.path, "the disk has stalled"))
                        .clone());
                }
            }
            std::thread::sleep(Duration::from_millis(1));
        }
        Ok(())
    }
}

fn write(mut bag: BagWriter, queue: &Receiver<Vec<Entry>>) -> Result<(), FileError> {
    let mut flushed = Instant::now();
    loop {
        match queue.recv_timeout(FLUSH) {
            Err(RecvTimeoutError::Disconnected) => return bag.finish(),
            entries => entries
                .iter()
                .flatten()
                .try_for_each(|entry| bag.write(entry))?,
        }
        if flushed.elapsed() >= FLUSH {
            flushed = Instant::now();
            bag.flush()?;
        }
    }
}
