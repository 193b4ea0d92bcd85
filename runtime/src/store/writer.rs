//! Writes what has changed to the store, on a thread of its own.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender};
use std::time::{Duration, Instant};

use egosphere_core::{Frame, Pose};
use egosphere_drivers::FileError;
use egosphere_worldmodel::{DRIVING_LEVEL, Departure, Snapshot, Tile, TileIndex, regrid};
use rusqlite::Connection;

use super::entities::{self, Written};
use super::{Store, load, shared};
use crate::commons::Packed;
use crate::{Atlas, RuntimeError, TileKey};

/// What is seen is on the disk within this, and the time that writing takes.
pub(super) const INTERVAL: Duration = Duration::from_secs(1);
/// In a timed run, what the last batch lacks is written once no other has come for this long.
const SILENCE: Duration = Duration::from_secs(3);
/// The fleet's tiles change often, and others have them too.
const SHARED_INTERVAL: Duration = Duration::from_secs(5);
/// Tiles that have scrolled off and wait for a disk that is full: 60 MB.
const MOST_WAITING: usize = 1024;
/// Of zstd: the fastest.
const COMPRESSION_LEVEL: i32 = 1;

/// What is written in one transaction.
pub(super) struct Batch {
    /// Without one, the newest serves.
    pub(super) snapshot: Option<Arc<Snapshot>>,
    pub(super) departures: Vec<Departure>,
}

pub(crate) struct StoreWriter {
    pub(crate) store: Arc<Store>,
    database: Connection,
    batches: Receiver<Batch>,
    failures: SyncSender<FileError>,
    is_timed: bool,
    /// Whether it has written any tile. Until then, it leaves the other facts alone too.
    has_begun: bool,
    entities: Written,
    shared: BTreeMap<TileKey, Packed>,
}

impl StoreWriter {
    pub(super) fn new(
        store: Arc<Store>,
        database: Connection,
        batches: Receiver<Batch>,
        failures: SyncSender<FileError>,
        is_timed: bool,
    ) -> Self {
        Self {
            store,
            database,
            batches,
            failures,
            is_timed,
            has_begun: false,
            entities: Written::default(),
            shared: BTreeMap::new(),
        }
    }

    /// Until the keeper is dropped. A write that fails is told of once, and tried again.
    pub(crate) fn run(
        mut self,
        newest: &dyn Fn() -> Arc<Snapshot>,
        atlas: Option<&Atlas>,
    ) -> Result<(), RuntimeError> {
        let (mut waiting, mut written, mut is_failing) = (Vec::new(), None, false);
        let (mut gathered, mut heard) = (Instant::now(), Some(Instant::now()));
        loop {
            let received = self.batches.recv_timeout(INTERVAL);
            let is_last = matches!(received, Err(RecvTimeoutError::Disconnected));
            let (is_batch, mut snapshot) = (received.is_ok(), None);
            if let Ok(batch) = received {
                (snapshot, heard) = (batch.snapshot, Some(Instant::now()));
                waiting.extend(batch.departures);
                waiting.drain(..waiting.len().saturating_sub(MOST_WAITING));
            }
            if let Some(atlas) = atlas.filter(|_| is_last || gathered.elapsed() >= SHARED_INTERVAL)
            {
                self.shared.extend(atlas.take_unsaved());
                gathered = Instant::now();
            }
            // The newest may be ahead of tiles that have left and are still on their way here.
            let covered = snapshot.as_ref().map(|snapshot| snapshot.sequence());
            let snapshot = snapshot.unwrap_or_else(newest);
            let has_fallen_silent = heard
                .take_if(|then| self.is_timed && then.elapsed() >= SILENCE)
                .is_some();
            let is_wanted =
                is_batch || is_last || has_fallen_silent || is_failing || !self.shared.is_empty();
            if is_wanted && snapshot.is_remembered() {
                match self.write(&snapshot, written, &waiting) {
                    Ok(()) => {
                        written = covered.or(written);
                        (waiting, is_failing) = (Vec::new(), false);
                    }
                    Err(error) if !std::mem::replace(&mut is_failing, true) => {
                        let error = FileError::new(&self.store.path, error);
                        tracing::error!("the store cannot be written: {error}");
                        self.failures.try_send(error).ok();
                    }
                    Err(_) => {}
                }
            }
            if is_batch {
                self.store.backlog.shorten();
            }
            if is_last {
                // So that `tiles.db` is whole without its log. If this fails, the log stays valid.
                self.database
                    .execute_batch("PRAGMA wal_checkpoint(TRUNCATE)")
                    .ok();
                return Ok(());
            }
        }
    }

    /// One transaction, with the tiles that have left and those that have changed since `written`.
    fn write(
        &mut self,
        snapshot: &Snapshot,
        written: Option<u64>,
        departures: &[Departure],
    ) -> Result<(), Box<dyn std::error::Error>> {
        let (levels, epoch, now) = (
            snapshot.sensed_levels(),
            snapshot.epoch(),
            snapshot.time().unwrap_or_default(),
        );
        let mut merged: BTreeMap<(usize, TileIndex), Tile> = BTreeMap::new();
        let mut add = |level: usize, index, tile: &Arc<Tile>, map_from_odom: &Pose| {
            let parts = written
                .is_none_or(|written| tile.sequence() > written)
                .then(|| regrid(index, tile, levels[level].cell_size(), map_from_odom));
            for (index, part) in parts.into_iter().flatten() {
                merged
                    .entry((level, index))
                    .and_modify(|newer| newer.fill_from(&part))
                    .or_insert_with(|| Arc::unwrap_or_clone(part));
            }
        };
        let map_from_odom = &snapshot.georeference().map_from_odom;
        for (level, map) in levels.iter().enumerate().skip(DRIVING_LEVEL) {
            map.tiles()
                .for_each(|(index, tile)| add(level, index, tile, map_from_odom));
        }
        for left in departures.iter().rev() {
            add(
                left.level,
                left.index,
                &left.tile,
                if left.georeference.is_provisional {
                    map_from_odom
                } else {
                    &left.georeference.map_from_odom
                },
            );
        }
        if merged.is_empty() && self.shared.is_empty() && !self.has_begun {
            return Ok(());
        }
        let transaction = self.database.transaction()?;
        for (key, tile) in &self.shared {
            shared::write(&transaction, *key, tile)?;
        }
        for ((level, index), mut tile) in merged {
            // A damaged tile is written over.
            load(&transaction, level, index, epoch)
                .ok()
                .flatten()
                .inspect(|older| tile.fill_from(older));
            let bytes: Vec<[u8; 4]> = tile
                .values()
                .iter()
                .map(|value| value.to_le_bytes())
                .collect();
            let row = (
                level as i64,
                index.0[0],
                index.0[1],
                epoch.nanos(),
                zstd::bulk::compress(bytes.as_flattened(), COMPRESSION_LEVEL)?,
            );
            transaction.execute("INSERT OR REPLACE INTO tiles VALUES (?, ?, ?, ?, ?)", row)?;
        }
        let pose = snapshot
            .own_state(&snapshot.viewpoint(Frame::Map, now)?, None)?
            .frame_from_body;
        let epsg = snapshot.georeference().zone.map_or(0, |zone| zone.epsg());
        let facts = [
            ("epsg", epsg.into()),
            ("last_id", snapshot.census().last_id() as f64),
            ("x", pose.translation.x),
            ("y", pose.translation.y),
            ("heading", pose.rotation.euler_angles().2),
            ("seconds", now.seconds_since(Default::default())),
        ];
        let sizes = levels
            .iter()
            .enumerate()
            .skip(DRIVING_LEVEL)
            .map(|(level, map)| (format!("cell_size_{level}"), map.cell_size()));
        for fact in facts
            .map(|(name, value)| (name.to_owned(), value))
            .into_iter()
            .chain(sizes)
        {
            transaction.execute("INSERT OR REPLACE INTO facts VALUES (?, ?)", fact)?;
        }
        let written = entities::write(
            &transaction,
            snapshot.census(),
            map_from_odom,
            self.entities,
        )?;
        transaction.commit()?;
        (self.entities, self.shared, self.has_begun) = (written, BTreeMap::new(), true);
        Ok(())
    }
}
