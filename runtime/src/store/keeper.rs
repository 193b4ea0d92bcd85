//! The world model's end of the store.
//!
//! What is written, and what the world model reads back, go by the readings' clock and not the
//! wall's. So a recording gives the store that its run did, if the disk kept up with that run.

use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::Duration;

use egosphere_core::Time;
use egosphere_drivers::FileError;
use egosphere_worldmodel::{DRIVING_LEVEL, Departure, MapSettings, Recollection, Snapshot};

use super::Store;
use super::backlog::Backlog;
use super::writer::{Batch, INTERVAL, StoreWriter};

const BATCHES_QUEUED: usize = 16;
/// Only so many of them hold a snapshot, which keeps its sensors' images in memory too.
const SNAPSHOTS_QUEUED: usize = 2;
/// For the writer, before the store is read: in a timed run, and in any other.
const BRIEF_WAIT: Duration = Duration::from_millis(250);
const LONG_WAIT: Duration = Duration::from_secs(30);

pub(crate) struct Keeper {
    store: Arc<Store>,
    batches: SyncSender<Batch>,
    is_timed: bool,
    /// When the last batch was cut.
    cut: Option<Time>,
    pub(crate) failures: Receiver<FileError>,
}

impl Keeper {
    /// Opens the folder, or makes it. `start` is as [`Recollection`] has it; without one, the last
    /// pose that was stored serves if the poses `need_start`. A run that `is_timed` has a clock that
    /// does not wait for it.
    pub(crate) fn open(
        folder: &Path,
        maps: &MapSettings,
        start: Option<[f64; 3]>,
        need_start: bool,
        is_timed: bool,
    ) -> Result<(Self, StoreWriter, Recollection), FileError> {
        let (mut store, database) = Store::claim(folder)?;
        store.backlog = Backlog::new(if is_timed { BRIEF_WAIT } else { LONG_WAIT });
        for (level, size) in maps.cell_sizes.iter().enumerate().skip(DRIVING_LEVEL) {
            if let Some(stored) = store.cell_size(level)?.filter(|stored| stored != size) {
                return Err(FileError::new(
                    folder,
                    format!(
                        "its level {level} has cells of {stored} m, but `maps.cell_sizes` \
                         gives {size}"
                    ),
                ));
            }
        }
        let (zone, start, store) = (
            store.zone()?,
            start.or(store.last_pose()?.filter(|_| need_start)),
            Arc::new(store),
        );
        let ((to_writer, batches), (failures, from_writer)) =
            (sync_channel(BATCHES_QUEUED), sync_channel(1));
        let writer = StoreWriter::new(store.clone(), database, batches, failures, is_timed);
        let mut recollection = Recollection::new(store.clone());
        recollection.last_id = store.fact("last_id")?.unwrap_or_default() as u64;
        (recollection.zone, recollection.start) = (zone, start);
        Ok((
            Self {
                store,
                batches: to_writer,
                is_timed,
                cut: None,
                failures: from_writer,
            },
            writer,
            recollection,
        ))
    }

    /// Hands the writer a batch if tiles have left, or if it is time for one.
    pub(crate) fn keep(&mut self, snapshot: &Arc<Snapshot>, mut departures: Vec<Departure>) {
        departures.retain(|departure| departure.level >= DRIVING_LEVEL);
        let now = snapshot.time().unwrap_or_default();
        let is_due = self
            .cut
            .is_none_or(|then| now.seconds_since(then) >= INTERVAL.as_secs_f64());
        if departures.is_empty() && !is_due {
            return;
        }
        self.cut = Some(now);
        let backlog = &self.store.backlog;
        let patience = if self.is_timed {
            Duration::ZERO
        } else {
            LONG_WAIT
        };
        let has_room = backlog.falls_to(SNAPSHOTS_QUEUED - 1, patience);
        if has_room || !departures.is_empty() {
            backlog.lengthen();
            let snapshot = has_room.then(|| snapshot.clone());
            if self
                .batches
                .send(Batch {
                    snapshot,
                    departures,
                })
                .is_err()
            {
                backlog.shorten();
            }
        }
    }
}
