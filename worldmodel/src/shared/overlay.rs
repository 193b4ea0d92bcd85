//! Keeps the blend of own and shared tiles up to date, and redoes only what has changed.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use egosphere_core::Pose;

use super::blend::Blend;
use super::follow_frame;
use super::objects::Company;
use crate::reports::Hearsay;
use crate::{DRIVING_LEVEL, MapLevel, Reports, Sightings, Snapshot, Tile, TileIndex, Witness};

pub(crate) struct Overlay {
    reports: Arc<dyn Reports>,
    map_from_odom: Pose,
    revision: u64,
    levels: BTreeMap<usize, Layered>,
    lifts: Arc<BTreeMap<Witness, f64>>,
    company: Company,
}

struct Layered {
    own: Arc<MapLevel>,
    blended: Arc<MapLevel>,
    slots: BTreeMap<TileIndex, Slot>,
}

#[derive(Default)]
struct Slot {
    /// The sum of those of the fleet's tiles under it.
    revision: u64,
    laid: Option<Sightings>,
    own: Option<Arc<Tile>>,
    blended: Option<Arc<Tile>>,
}

impl Overlay {
    pub(crate) fn new(reports: Arc<dyn Reports>) -> Self {
        Self {
            reports,
            map_from_odom: Pose::identity(),
            revision: 0,
            levels: BTreeMap::new(),
            lifts: Arc::default(),
            company: Company::default(),
        }
    }

    /// Adds what the fleet knows to a snapshot, if that is in the fleet's frame.
    pub(crate) fn apply(&mut self, snapshot: &mut Snapshot) {
        if !self.reports.fits(&snapshot.georeference) {
            return;
        }
        if follow_frame(&mut self.map_from_odom, snapshot) {
            self.levels.clear();
        }
        let revision = self.reports.revision();
        let has_news = std::mem::replace(&mut self.revision, revision) != revision;
        let sensed = snapshot.levels.clone();
        for (level, own) in sensed.iter().enumerate().skip(DRIVING_LEVEL) {
            let layered = match self.levels.remove(&level) {
                Some(old) if !has_news && Arc::ptr_eq(&old.own, own) => old,
                old => self.layer(
                    snapshot,
                    level,
                    old.map(|old| old.slots).unwrap_or_default(),
                ),
            };
            snapshot.levels[level] = layered.blended.clone();
            self.levels.insert(level, layered);
        }
        let reported = self.company.entities(snapshot, &*self.reports);
        snapshot.census = std::mem::take(&mut snapshot.census).with_reported(reported);
        snapshot.hearsay = Some(Hearsay {
            reports: self.reports.clone(),
            sensed,
            lifts: self.lifts.clone(),
        });
    }

    fn layer(
        &mut self,
        snapshot: &Snapshot,
        level: usize,
        mut old: BTreeMap<TileIndex, Slot>,
    ) -> Layered {
        let (own, reports) = (&snapshot.levels[level], &*self.reports);
        let blend = Blend::new(snapshot, reports, level, self.map_from_odom);
        let (mut blended, mut slots, mut fetched) =
            ((**own).clone(), BTreeMap::new(), HashMap::new());
        for (index, at) in own.square.tiles() {
            let (mut slot, tile) = (old.remove(&index).unwrap_or_default(), &own.tiles[at]);
            let revision = (blend.parts(index)).fold(0, |sum, part| {
                reports.revision_of(level, part).wrapping_add(sum)
            });
            let is_told_anew = std::mem::replace(&mut slot.revision, revision) != revision;
            if is_told_anew {
                slot.laid = blend.lay(index, |part| {
                    let fetch = || reports.tile(level, part).map(Arc::new);
                    fetched.entry(part).or_insert_with(fetch).clone()
                });
            }
            if is_told_anew || slot.own.as_ref().map(Arc::as_ptr) != tile.as_ref().map(Arc::as_ptr)
            {
                let was_blended = slot.blended.is_some();
                slot.own.clone_from(tile);
                if let Some((tile, laid)) = tile
                    .as_ref()
                    .zip(slot.laid.as_ref())
                    .filter(|_| level == DRIVING_LEVEL)
                {
                    blend.register(tile, laid, Arc::make_mut(&mut self.lifts));
                }
                slot.blended = (slot.laid.as_ref())
                    .and_then(|laid| blend.over(index, tile.as_deref(), laid, &self.lifts))
                    // Subscribers must hear that what was told has been withdrawn.
                    .or_else(|| {
                        tile.as_deref()
                            .filter(|_| was_blended && is_told_anew)
                            .cloned()
                    })
                    .map(|tile| Arc::new(tile.dated(snapshot.sequence)));
            }
            blended.tiles[at] = slot.blended.clone().or_else(|| tile.clone());
            slots.insert(index, slot);
        }
        Layered {
            own: own.clone(),
            blended: Arc::new(blended),
            slots,
        }
    }
}
