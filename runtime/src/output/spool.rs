//! The tiles of a whole drive, kept in a temporary file so that memory does not grow with it.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use egosphere_worldmodel::{Tile, TileIndex};

enum Kept {
    /// Where in the file, and how many values.
    Written(u64, usize),
    Held(Arc<Tile>),
}

pub(super) struct Spool {
    /// Locked from a seek to the end of its read.
    file: Mutex<File>,
    length: u64,
    tiles: BTreeMap<TileIndex, Kept>,
}

impl Spool {
    /// The file has no name, and goes when the process does.
    pub(super) fn new(folder: &Path) -> io::Result<Self> {
        Ok(Self {
            file: Mutex::new(tempfile::tempfile_in(folder)?),
            length: 0,
            tiles: BTreeMap::new(),
        })
    }

    /// Adds a tile to the file. Where the vehicle has been before, it fills in what is unseen now.
    pub(super) fn write(&mut self, index: TileIndex, tile: &Arc<Tile>) -> io::Result<()> {
        let tile = self.merged(index, tile)?;
        let bytes: &[u8] = bytemuck::cast_slice(tile.values());
        let offset = match self.tiles.get(&index) {
            Some(Kept::Written(offset, _)) => *offset,
            _ => self.length,
        };
        self.file_at(offset)?.write_all(bytes)?;
        self.length = self.length.max(offset + bytes.len() as u64);
        self.tiles
            .insert(index, Kept::Written(offset, tile.values().len()));
        Ok(())
    }

    /// Likewise for a tile that is in memory anyway, as those of the last snapshot are.
    pub(super) fn hold(&mut self, index: TileIndex, tile: &Arc<Tile>) -> io::Result<()> {
        let tile = self.merged(index, tile)?;
        self.tiles.insert(index, Kept::Held(tile));
        Ok(())
    }

    pub(super) fn indices(&self) -> Vec<TileIndex> {
        self.tiles.keys().copied().collect()
    }

    /// The tiles' columns and rows; tile (0, 0) alone if there are none.
    pub(super) fn extent(&self) -> [RangeInclusive<i64>; 2] {
        [0, 1].map(|axis| {
            let along = || self.tiles.keys().map(|index| index.0[axis]);
            along().min().unwrap_or(0)..=along().max().unwrap_or(0)
        })
    }

    pub(super) fn read(&self, index: TileIndex) -> io::Result<Option<Arc<Tile>>> {
        Ok(match self.tiles.get(&index) {
            None => None,
            Some(Kept::Held(tile)) => Some(tile.clone()),
            Some(&Kept::Written(offset, count)) => {
                let mut values = vec![0.0_f32; count];
                self.file_at(offset)?
                    .read_exact(bytemuck::cast_slice_mut(&mut values))?;
                Some(Arc::new(Tile::new(&values, 0)))
            }
        })
    }

    fn file_at(&self, offset: u64) -> io::Result<MutexGuard<'_, File>> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(offset))?;
        Ok(file)
    }

    fn merged(&self, index: TileIndex, tile: &Arc<Tile>) -> io::Result<Arc<Tile>> {
        let mut tile = tile.clone();
        if let Some(older) = self.read(index)? {
            Arc::make_mut(&mut tile).fill_from(&older);
        }
        Ok(tile)
    }
}
