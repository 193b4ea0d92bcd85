//! The shared tiles, kept compressed, with the digests by which two members find where they differ.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use egosphere_proto::v1 as api;
use egosphere_worldmodel::{Sightings, Witness};

use super::TileKey;
use super::codec::{pack, unpack};
use crate::Membership;

const MOST_WITNESSES: usize = 100_000;
/// When it is full, it keeps this share of its tiles: the nearest.
const KEPT: f64 = 0.9;

/// Where tiles outlast the daemon.
pub(crate) trait Archive: Send + Sync {
    /// Where the member last was.
    fn last_place(&self) -> Option<[f64; 2]>;

    fn shared(&self, key: TileKey) -> Option<api::SharedTile>;

    /// One that is damaged is left out, and so is fetched from the fleet again.
    fn each_shared(&self, take: &mut dyn FnMut(TileKey, Packed));
}

/// One thread writes it, and any may read.
pub struct Atlas {
    cell_sizes: [f64; 4],
    region: Option<[[f64; 2]; 2]>,
    capacity: usize,
    /// It also has those that have had to make room.
    store: Option<Arc<dyn Archive>>,
    shelves: RwLock<Shelves>,
}

/// With its digest.
pub(crate) type Packed = (Arc<api::SharedTile>, u64);

#[derive(Default)]
struct Shelves {
    tiles: BTreeMap<TileKey, Packed>,
    /// The sums of their tiles' digests.
    blocks: BTreeMap<TileKey, u64>,
    digest: u64,
    names: HashMap<Witness, Arc<str>>,
    unsaved: BTreeMap<TileKey, Packed>,
    centre: [f64; 2],
    /// Once it has been full: how far from the centre tiles are still taken in, in metres.
    horizon: Option<f64>,
    /// How often it has made room.
    clearances: u64,
}

impl Shelves {
    fn set(&mut self, key: TileKey, tile: Option<Packed>) {
        let gained = tile.as_ref().map_or(0, |(_, digest)| *digest);
        let old = match tile {
            Some(tile) => self.tiles.insert(key, tile),
            None => self.tiles.remove(&key),
        };
        let change = gained.wrapping_sub(old.map_or(0, |(_, digest)| digest));
        let block = self.blocks.entry(key.block()).or_default();
        (*block, self.digest) = (block.wrapping_add(change), self.digest.wrapping_add(change));
        if *block == 0 {
            self.blocks.remove(&key.block());
        }
    }

    fn learn(&mut self, names: &[String]) {
        for name in names {
            self.names
                .entry(Witness::named(name))
                .or_insert_with(|| name.as_str().into());
        }
    }
}

impl Atlas {
    pub(super) fn new(
        membership: &Membership,
        cell_sizes: [f64; 4],
        store: Option<Arc<dyn Archive>>,
    ) -> Self {
        let atlas = Self {
            cell_sizes,
            region: membership.region,
            capacity: membership.max_tiles,
            store,
            shelves: RwLock::default(),
        };
        atlas.write().learn(std::slice::from_ref(&membership.name));
        if let Some(store) = &atlas.store {
            atlas.centre_on(store.last_place().unwrap_or_default());
            store.each_shared(&mut |key, tile| {
                atlas.write().learn(&tile.0.witnesses);
                atlas.shelve(key, tile, false);
            });
        }
        atlas
    }

    /// Of the whole.
    pub fn digest(&self) -> u64 {
        self.read().digest
    }

    /// Of a level, in metres.
    pub fn cell_size(&self, level: usize) -> f64 {
        self.cell_sizes[level]
    }

    /// How many tiles it holds.
    pub fn count(&self) -> usize {
        self.read().tiles.len()
    }

    /// Of a tile that it holds.
    pub fn digest_of(&self, key: TileKey) -> Option<u64> {
        self.read().tiles.get(&key).map(|(_, digest)| *digest)
    }

    /// Those of the blocks.
    pub fn blocks(&self) -> BTreeMap<TileKey, u64> {
        self.read().blocks.clone()
    }

    /// Says where the member is.
    pub fn centre_on(&self, place: [f64; 2]) {
        self.write().centre = place;
    }

    /// Where it is.
    pub fn centre(&self) -> [f64; 2] {
        self.read().centre
    }

    /// From there, in metres.
    pub fn distance(&self, key: TileKey) -> f64 {
        key.distance(self.cell_sizes[key.level], [self.centre(); 2])
    }

    /// It changes when tiles that were turned down or given up may be wanted again.
    pub fn appetite(&self) -> Option<(u64, [i64; 2])> {
        const STEP_M: f64 = 100.0;
        let shelves = self.read();
        let place = shelves.centre.map(|metres| (metres / STEP_M) as i64);
        shelves.horizon.map(|_| (shelves.clearances, place))
    }

    /// Whether it would take this tile in.
    pub fn wants(&self, key: TileKey) -> bool {
        let horizon = self.read().horizon;
        (self.region).is_none_or(|region| key.distance(self.cell_sizes[key.level], region) == 0.0)
            && horizon.is_none_or(|horizon| self.distance(key) < horizon)
    }

    /// A tile, as it is sent.
    pub fn packed(&self, key: TileKey) -> Option<Arc<api::SharedTile>> {
        let held = self.read().tiles.get(&key).map(|(tile, _)| tile.clone());
        held.or_else(|| {
            self.read().horizon?;
            if let Some((unsaved, _)) = self.read().unsaved.get(&key) {
                return Some(unsaved.clone());
            }
            let stored = self.store.as_ref()?.shared(key)?;
            self.write().learn(&stored.witnesses);
            Some(Arc::new(stored))
        })
    }

    /// A tile's cells.
    pub fn sightings(&self, key: TileKey) -> Option<Sightings> {
        unpack(&*self.packed(key)?).ok()
    }

    /// Any cells of a tile, to be sent.
    pub fn pack(&self, key: TileKey, epsg: u32, sightings: &Sightings) -> api::SharedTile {
        let name = |witness| {
            self.name(witness)
                .as_deref()
                .unwrap_or("unknown")
                .to_owned()
        };
        api::SharedTile {
            key: Some(key.into()),
            cell_size: self.cell_sizes[key.level],
            epsg,
            ..pack(sightings, name)
        }
    }

    /// Checks a tile that another member has sent, and merges it. Gives the digest of what was sent.
    pub fn take(&self, tile: &api::SharedTile) -> Result<u64, String> {
        let key = TileKey::read(tile.key)?;
        let (level, own) = (key.level, self.cell_sizes[key.level]);
        if tile.cell_size != own {
            let theirs = tile.cell_size;
            return Err(format!(
                "its level {level} has cells of {theirs} m, and this daemon's {own} m"
            ));
        } else if self.read().names.len() > MOST_WITNESSES {
            return Err(format!("there are over {MOST_WITNESSES} witnesses"));
        }
        let sightings = unpack(tile)?;
        self.write().learn(&tile.witnesses);
        self.merge(key, tile.epsg, &sightings);
        Ok(sightings.digest(key.seed()))
    }

    /// Keeps the later of each cell's two sightings.
    pub fn merge(&self, key: TileKey, epsg: u32, news: &Sightings) {
        if !self.wants(key) {
            return;
        }
        let mut held = self.sightings(key).unwrap_or_default();
        if held.merge(news) || self.digest_of(key).is_none() {
            let packed = Arc::new(self.pack(key, epsg, &held));
            self.shelve(key, (packed, held.digest(key.seed())), self.store.is_some());
        }
    }

    fn shelve(&self, key: TileKey, tile: Packed, is_unsaved: bool) {
        if !self.wants(key) {
            return;
        }
        let mut shelves = self.write();
        shelves
            .unsaved
            .extend(is_unsaved.then(|| (key, tile.clone())));
        shelves.set(key, Some(tile));
        if shelves.tiles.len() > self.capacity {
            let distance =
                |key: &TileKey| key.distance(self.cell_sizes[key.level], [shelves.centre; 2]);
            let mut keys: Vec<_> = shelves
                .tiles
                .keys()
                .map(|key| (distance(key), *key))
                .collect();
            keys.sort_by(|a, b| a.0.total_cmp(&b.0));
            let far = keys.split_off((KEPT * self.capacity as f64) as usize);
            shelves.clearances += 1;
            shelves.horizon = far.first().map(|(metres, _)| *metres);
            far.into_iter().for_each(|(_, key)| shelves.set(key, None));
        }
    }

    pub(super) fn name(&self, witness: Witness) -> Option<Arc<str>> {
        self.read().names.get(&witness).cloned()
    }

    /// The tiles that have changed since the last call.
    pub(crate) fn take_unsaved(&self) -> BTreeMap<TileKey, Packed> {
        std::mem::take(&mut self.write().unsaved)
    }

    fn read(&self) -> RwLockReadGuard<'_, Shelves> {
        self.shelves.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&self) -> RwLockWriteGuard<'_, Shelves> {
        self.shelves.write().unwrap_or_else(PoisonError::into_inner)
    }
}
