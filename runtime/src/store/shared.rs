//! The fleet's tiles in the store, each as the message `SharedTile`.

use std::sync::Arc;

use egosphere_core::Time;
use egosphere_drivers::FileError;
use egosphere_proto::v1 as api;
use egosphere_worldmodel::{Tile, TileIndex};
use prost::Message;
use rusqlite::{Connection, OptionalExtension};

use super::Store;
use crate::TileKey;
use crate::commons::{Archive, Packed, unpack};

pub(super) const TABLES: &str = "CREATE TABLE IF NOT EXISTS shared (level INTEGER, x INTEGER, \
    y INTEGER, digest INTEGER, tile BLOB, PRIMARY KEY (level, x, y))";

pub(super) fn write(
    database: &Connection,
    key: TileKey,
    (tile, digest): &Packed,
) -> rusqlite::Result<()> {
    let row = (
        key.level as i64,
        key.index[0],
        key.index[1],
        *digest as i64,
        tile.encode_to_vec(),
    );
    database
        .execute("INSERT OR REPLACE INTO shared VALUES (?, ?, ?, ?, ?)", row)
        .map(drop)
}

fn passed_over(error: &FileError) {
    tracing::warn!("stored tiles of the fleet are passed over: {error}");
}

impl Archive for Store {
    fn last_place(&self) -> Option<[f64; 2]> {
        self.last_pose().ok()?.map(|[x, y, _]| [x, y])
    }

    fn shared(&self, key: TileKey) -> Option<api::SharedTile> {
        let query = "SELECT tile FROM shared WHERE level = ?1 AND x = ?2 AND y = ?3";
        let place = (key.level as i64, key.index[0], key.index[1]);
        let found = self.read(|database| {
            database
                .query_row(query, place, |row| row.get::<_, Vec<u8>>(0))
                .optional()
        });
        api::SharedTile::decode(&found.inspect_err(passed_over).ok()??[..]).ok()
    }

    fn each_shared(&self, take: &mut dyn FnMut(TileKey, Packed)) {
        let read = self.read(|database| {
            let mut statement = database.prepare("SELECT digest, tile FROM shared")?;
            let mut rows = statement.query([])?;
            while let Some(row) = rows.next()? {
                if let Ok(tile) = api::SharedTile::decode(row.get_ref(1)?.as_blob()?)
                    && let Ok(key) = TileKey::read(tile.key)
                    && unpack(&tile).is_ok()
                {
                    take(key, (Arc::new(tile), row.get::<_, i64>(0)? as u64));
                }
            }
            Ok(())
        });
        read.inspect_err(passed_over).ok();
    }
}

impl Store {
    /// As [`Self::load`], with what the fleet has seen since.
    pub(crate) fn load_all(
        &self,
        level: usize,
        index: TileIndex,
        epoch: Time,
    ) -> Result<Option<Tile>, FileError> {
        let own = self.load(level, index, epoch)?;
        Ok(
            match TileKey::new(level, index).and_then(|key| self.shared(key)) {
                Some(tile) => {
                    let cells = unpack(&tile).map_err(|cause| FileError::new(&self.path, cause))?;
                    Some(cells.lay_over(own, epoch))
                }
                None => own,
            },
        )
    }
}
