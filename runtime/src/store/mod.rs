//! The state folder: the map's tiles in the map frame, kept from one run to the next.
//!
//! It holds `version`, a line of text that is read before anything else is touched, and `tiles.db`,
//! an SQLite database with a write-ahead log. A transaction is whole or absent however the daemon
//! ends.

mod backlog;
mod entities;
mod keeper;
mod logbook;
mod shared;
mod writer;

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use egosphere_core::{Time, UtmZone};
use egosphere_drivers::{FileError, read_text};
use egosphere_entities::{Event, Landmark};
use egosphere_worldmodel::{Memory, Tile, TileIndex};
use rusqlite::{Connection, OpenFlags, OptionalExtension};

use self::backlog::Backlog;
pub(crate) use self::keeper::Keeper;
pub use self::logbook::Logbook;

const VERSION: u32 = 1;
const SIGNATURE: &str = "egosphere store ";
/// A tile is stored as the kernels lay it out, so a change to that needs a new version and a
/// migration.
const _: () = assert!(Tile::VALUES == 14 * 1024);
const TABLES: &str = "CREATE TABLE IF NOT EXISTS facts (name TEXT PRIMARY KEY, value REAL) WITHOUT ROWID; \
    CREATE TABLE IF NOT EXISTS tiles (level INTEGER, x INTEGER, y INTEGER, epoch_ns INTEGER, \
    planes BLOB, PRIMARY KEY (level, x, y))";
/// Connections that are kept for readers.
const MOST_IDLE: usize = 4;

/// A state folder, opened for reading. That never waits for the daemon that writes it.
pub struct Store {
    path: PathBuf,
    idle: Mutex<Vec<Connection>>,
    backlog: Backlog,
    /// A daemon's, for as long as any of its snapshots may read the store.
    _lock: Option<File>,
}

impl Store {
    /// One that is there.
    pub fn open(folder: &Path) -> Result<Self, FileError> {
        let path = folder.join("version");
        let text = read_text(&path, 1024).map_err(|error| {
            FileError::new(
                folder,
                format!("not a state folder: `version`: {}", error.cause()),
            )
        })?;
        match text
            .trim()
            .strip_prefix(SIGNATURE)
            .and_then(|number| number.parse().ok())
        {
            Some(VERSION) => Ok(Self {
                path: folder.join("tiles.db"),
                idle: Mutex::default(),
                backlog: Backlog::default(),
                _lock: None,
            }),
            Some(later) if later > VERSION => Err(FileError::new(
                folder,
                format!(
                    "the store is of version {later}, and this Egosphere reads up to {VERSION}"
                ),
            )),
            _ => Err(FileError::new(&path, "it is not a store's")),
        }
    }

    /// Makes the folder if need be, and locks it. The connection is for writing.
    fn claim(folder: &Path) -> Result<(Self, Connection), FileError> {
        let failed = |error: std::io::Error| FileError::new(folder, error);
        let lock = lock(folder, folder)?;
        if !folder.join("version").exists() && !folder.join("tiles.db").exists() {
            let draft = folder.join("version.new");
            let written = fs::write(&draft, format!("{SIGNATURE}{VERSION}\n"))
                .and_then(|()| File::open(&draft)?.sync_all());
            written
                .and_then(|()| fs::rename(&draft, folder.join("version")))
                .map_err(failed)?;
        }
        let store = Self::open(folder)?;
        let database = Connection::open(&store.path).and_then(|database| {
            database
                .execute_batch(&format!(
                    "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; {TABLES}; {}; {}",
                    entities::TABLES,
                    shared::TABLES
                ))
                .map(|()| database)
        });
        let database = database.map_err(|error| FileError::new(&store.path, error))?;
        Ok((
            Self {
                _lock: Some(lock),
                ..store
            },
            database,
        ))
    }

    fn read<T>(
        &self,
        query: impl FnOnce(&Connection) -> rusqlite::Result<T>,
    ) -> Result<T, FileError> {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = idle().pop();
        let outcome = kept
            .map_or_else(
                || Connection::open_with_flags(&self.path, OpenFlags::SQLITE_OPEN_READ_ONLY),
                Ok,
            )
            .and_then(|database| {
                let answer = query(&database)?;
                let mut idle = idle();
                if idle.len() < MOST_IDLE {
                    idle.push(database);
                }
                Ok(answer)
            });
        outcome.map_err(|error| FileError::new(&self.path, error))
    }

    fn fact(&self, name: &str) -> Result<Option<f64>, FileError> {
        self.read(|database| {
            database
                .query_row("SELECT value FROM facts WHERE name = ?1", [name], |row| {
                    row.get(0)
                })
                .optional()
        })
    }

    /// The map frame's zone; `None` while the store is empty.
    pub(crate) fn zone(&self) -> Result<Option<Option<UtmZone>>, FileError> {
        Ok(self
            .fact("epsg")?
            .map(|code| UtmZone::from_epsg(code as u32)))
    }

    /// Of a level, in metres, if the store has that level.
    pub fn cell_size(&self, level: usize) -> Result<Option<f64>, FileError> {
        self.fact(&format!("cell_size_{level}"))
    }

    /// The body's last x, y and heading in the map frame.
    pub(crate) fn last_pose(&self) -> Result<Option<[f64; 3]>, FileError> {
        Ok(self
            .fact("x")?
            .zip(self.fact("y")?)
            .zip(self.fact("heading")?)
            .map(|((x, y), heading)| [x, y, heading]))
    }

    /// The time of the last reading that was stored.
    pub(crate) fn last_time(&self) -> Result<Time, FileError> {
        Ok(Time::from_seconds(
            self.fact("seconds")?.unwrap_or_default(),
        ))
    }

    /// A level's tiles, its own and the fleet's.
    pub fn indices(&self, level: usize) -> Result<Vec<TileIndex>, FileError> {
        self.read(|database| {
            let mut statement = database.prepare(
                "SELECT x, y FROM tiles WHERE level = ?1 \
                 UNION SELECT x, y FROM shared WHERE level = ?1",
            )?;
            statement
                .query_map([level as i64], |row| {
                    Ok(TileIndex([row.get(0)?, row.get(1)?]))
                })?
                .collect()
        })
    }

    /// With its cells' times counted from `epoch`.
    pub fn load(
        &self,
        level: usize,
        index: TileIndex,
        epoch: Time,
    ) -> Result<Option<Tile>, FileError> {
        self.read(|database| load(database, level, index, epoch))
    }
}

impl Memory for Store {
    fn settle(&self) {
        self.backlog.falls_to(0, self.backlog.patience);
    }

    fn tile(&self, level: usize, index: TileIndex, epoch: Time) -> Option<Tile> {
        self.load(level, index, epoch)
            .inspect_err(|error| tracing::warn!("a stored tile is passed over: {error}"))
            .ok()?
    }

    fn landmarks(&self, place: [f64; 2], reach: f64) -> Vec<Landmark> {
        let found = self.read(|database| entities::landmarks(database, place, reach));
        found
            .inspect_err(|error| tracing::warn!("stored landmarks are passed over: {error}"))
            .unwrap_or_default()
    }

    fn events(&self) -> Vec<Event> {
        self.read(entities::events)
            .inspect_err(|error| tracing::warn!("stored events are passed over: {error}"))
            .unwrap_or_default()
    }
}

/// Makes and locks the `state` folder, or one inside it. The lock lasts for as long as the file.
fn lock(folder: &Path, state: &Path) -> Result<File, FileError> {
    let failed = |error: std::io::Error| FileError::new(folder, error);
    let lock = fs::create_dir_all(folder)
        .and_then(|()| File::open(folder))
        .map_err(failed)?;
    lock.try_lock().map_err(|error| match error {
        TryLockError::WouldBlock => FileError::new(state, "another daemon is using this store"),
        TryLockError::Error(error) => failed(error),
    })?;
    Ok(lock)
}

fn load(
    database: &Connection,
    level: usize,
    TileIndex([x, y]): TileIndex,
    epoch: Time,
) -> rusqlite::Result<Option<Tile>> {
    let query = "SELECT epoch_ns, planes FROM tiles WHERE level = ?1 AND x = ?2 AND y = ?3";
    let found = database.query_row(query, [level as i64, x, y], |row| {
        let bytes = zstd::bulk::decompress(row.get_ref(1)?.as_blob()?, 4 * Tile::VALUES)
            .unwrap_or_default();
        let values: Vec<f32> = bytes
            .as_chunks()
            .0
            .iter()
            .copied()
            .map(f32::from_le_bytes)
            .collect();
        if values.len() != Tile::VALUES {
            return Err(rusqlite::Error::ToSqlConversionFailure(
                format!("the tile at {x}, {y} is damaged").into(),
            ));
        }
        let mut tile = Tile::new(&values, 0);
        tile.delay(Time::from_nanos(row.get(0)?).seconds_since(epoch));
        Ok(tile)
    });
    found.optional()
}
