//! What a fleet holds in common, as one member has it: the shared tiles, and who is there.
//!
//! The fleet's link writes it. The world model, the section level and the server read it.

mod atlas;
mod codec;
mod key;
mod roster;
#[cfg(test)]
mod tests;

use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use egosphere_core::{Georeference, Time};
use egosphere_worldmodel::{Report, Reports, Sightings, TileIndex, Witness};

pub use self::atlas::Atlas;
pub(crate) use self::atlas::{Archive, Packed};
pub(crate) use self::codec::unpack;
pub use self::key::TileKey;
pub use self::roster::{Peer, Roster};
use crate::Membership;

/// One member's.
#[non_exhaustive]
pub struct Commons {
    /// Its settings.
    pub membership: Membership,
    /// The shared tiles.
    pub atlas: Atlas,
    roster: Mutex<Roster>,
    epsg: OnceLock<u32>,
    nanos: AtomicI64,
}

impl Commons {
    pub(crate) fn new(
        membership: Membership,
        cell_sizes: [f64; 4],
        store: Option<Arc<dyn Archive>>,
    ) -> Self {
        Self {
            atlas: Atlas::new(&membership, cell_sizes, store),
            roster: Mutex::new(Roster::new(membership.lost_after)),
            epsg: membership.epsg.map_or_else(OnceLock::new, OnceLock::from),
            nanos: AtomicI64::new(egosphere_drivers::live::now().nanos()),
            membership,
        }
    }

    /// The members. Nothing slow may be done while it is held.
    pub fn roster(&self) -> MutexGuard<'_, Roster> {
        self.roster.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Sets the fleet's clock.
    pub fn advance(&self, now: Time) {
        self.nanos.store(now.nanos(), Ordering::Relaxed);
    }

    /// The EPSG code of the fleet's frame once that is settled, or 0 for one of the site's own.
    pub fn epsg(&self) -> Option<u32> {
        self.epsg.get().copied()
    }

    /// Settles that, unless it is settled. Gives what it is.
    pub fn settle(&self, epsg: u32) -> u32 {
        *self.epsg.get_or_init(|| epsg)
    }
}

impl Reports for Commons {
    fn now(&self) -> Time {
        Time::from_nanos(self.nanos.load(Ordering::Relaxed))
    }

    fn own_name(&self) -> &str {
        &self.membership.name
    }

    fn fits(&self, georeference: &Georeference) -> bool {
        let epsg = georeference.zone.map_or(0, |zone| zone.epsg().into());
        !georeference.is_provisional && self.epsg() == Some(epsg)
    }

    fn revision(&self) -> u64 {
        self.atlas.digest()
    }

    fn revision_of(&self, level: usize, index: TileIndex) -> u64 {
        let key = TileKey::new(level, index);
        // Once it has been full, the store may have one that it does not hold.
        let unheld = || self.atlas.appetite().is_some().into();
        key.and_then(|key| self.atlas.digest_of(key))
            .unwrap_or_else(unheld)
    }

    fn tile(&self, level: usize, index: TileIndex) -> Option<Sightings> {
        self.atlas.sightings(TileKey::new(level, index)?)
    }

    fn name(&self, witness: Witness) -> Option<Arc<str>> {
        self.atlas.name(witness)
    }

    fn objects(&self) -> Arc<Vec<Report>> {
        self.roster().objects(self.now())
    }
}
