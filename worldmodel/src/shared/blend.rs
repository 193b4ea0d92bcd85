//! Decides, cell by cell, between what the vehicle has seen and what it has been told.

use std::collections::BTreeMap;
use std::sync::Arc;

use egosphere_core::Pose;
use egosphere_shaders::map::{TILE_CELLS, TilePlane};
use nalgebra::Point2;

use crate::regrid::{moved, overlapped};
use crate::sighting::LATER_S;
use crate::{
    Cell, CellIndex, Layer, Reports, Sighting, Sightings, Snapshot, Tile, TileIndex, Witness,
};

/// What the sensors have seen within this many seconds, they see now.
const FRESH_S: f64 = 5.0;
/// So it is within this many of the vehicle's lengths, where they may be blind.
const NEAR_LENGTHS: f64 = 2.5;
/// What others report within this many is the vehicle itself.
const ITSELF_LENGTHS: f64 = 0.8;
/// The vehicle's own sightings come back to it only after this many seconds.
const ECHO_S: f64 = 30.0;
/// Two members' heights are compared where a tile has this many cells that both have measured.
const LEAST_COMMON: usize = 24;

/// For one level at one moment.
pub(super) struct Blend {
    map_from_odom: Pose,
    cell_size: f64,
    own: Witness,
    /// In seconds since the map began: now, and the zero of the fleet's clock.
    now: f64,
    zero: f64,
    middle: Option<Point2<f64>>,
    length: f64,
}

impl Blend {
    pub(super) fn new(
        snapshot: &Snapshot,
        reports: &dyn Reports,
        level: usize,
        map_from_odom: Pose,
    ) -> Self {
        let now = (snapshot.time).map_or(0.0, |time| time.seconds_since(snapshot.began));
        Self {
            map_from_odom,
            cell_size: snapshot.levels[level].cell_size(),
            own: Witness::named(reports.own_name()),
            now,
            zero: now - reports.now().seconds_since(Default::default()),
            middle: snapshot.middle().map(|middle| middle.xy()),
            length: snapshot.vehicle.length,
        }
    }

    /// The fleet's tiles under a tile of `odom`.
    pub(super) fn parts(&self, index: TileIndex) -> impl Iterator<Item = TileIndex> + use<> {
        overlapped(index, self.cell_size, &self.map_from_odom)
    }

    /// Their sightings on its cells. As in `regrid`, each takes the one under its middle, and a
    /// blocked one also goes to where its own middle falls.
    pub(super) fn lay(
        &self,
        index: TileIndex,
        mut fetch: impl FnMut(TileIndex) -> Option<Arc<Sightings>>,
    ) -> Option<Sightings> {
        let parts: Vec<_> = (self.parts(index))
            .filter_map(|part| Some((part, fetch(part)?)))
            .collect();
        parts.first()?;
        let across = |pose: &Pose, cell: CellIndex| {
            CellIndex::at(moved(pose, cell.centre(self.cell_size)), self.cell_size).split()
        };
        let (mut laid, odom_from_map) = (Sightings::default(), self.map_from_odom.inverse());
        for place in 0..TILE_CELLS {
            let (under, at) = across(&self.map_from_odom, index.cell(place));
            let part = parts.iter().find(|(part, _)| *part == under);
            laid.0[place] = part.and_then(|(_, cells)| cells.0[at]);
        }
        for (part, cells) in &parts {
            for (at, cell) in cells.iter().filter(|(_, cell)| cell.is_blocked()) {
                let (onto, place) = across(&odom_from_map, part.cell(at));
                if onto == index {
                    laid.0[place] = Some(*cell);
                }
            }
        }
        Some(laid)
    }

    /// Finds how far each witness's heights are from the vehicle's own in this tile.
    pub(super) fn register(
        &self,
        own: &Tile,
        laid: &Sightings,
        lifts: &mut BTreeMap<Witness, f64>,
    ) {
        let mut gaps: BTreeMap<Witness, Vec<f64>> = BTreeMap::new();
        for (place, told) in laid.iter().filter(|(_, told)| told.witness != self.own) {
            if let Some((own, theirs)) =
                (own.cell(place).plane(TilePlane::Elevation)).zip(told.elevation())
            {
                let gap = f64::from(own) + self.map_from_odom.translation.z - theirs;
                gaps.entry(told.witness).or_default().push(gap);
            }
        }
        for (witness, mut gaps) in gaps
            .into_iter()
            .filter(|(_, gaps)| gaps.len() >= LEAST_COMMON)
        {
            let middle = gaps.len() / 2;
            lifts.insert(
                witness,
                *gaps.select_nth_unstable_by(middle, f64::total_cmp).1,
            );
        }
    }

    /// The vehicle's own tile with the sightings that count; `None` if none does.
    pub(super) fn over(
        &self,
        index: TileIndex,
        own: Option<&Tile>,
        laid: &Sightings,
        lifts: &BTreeMap<Witness, f64>,
    ) -> Option<Tile> {
        let (mut blended, turn) = (None, -self.map_from_odom.rotation.euler_angles().2);
        for (place, told) in laid.iter() {
            let cell = own.map(|tile| tile.cell(place)).unwrap_or_default();
            if self.counts(told, cell, index.cell(place)) {
                let lift =
                    lifts.get(&told.witness).unwrap_or(&0.0) - self.map_from_odom.translation.z;
                let tile = blended.get_or_insert_with(|| own.cloned().unwrap_or_else(Tile::blank));
                told.write(tile, place, [lift, turn, self.seen(told)]);
            }
        }
        blended
    }

    fn seen(&self, told: &Sighting) -> f64 {
        self.zero + told.tenths as f64 / 10.0
    }

    fn counts(&self, told: &Sighting, own: Cell, at: CellIndex) -> bool {
        let is_within = |lengths: f64| {
            let place = Point2::from(at.centre(self.cell_size));
            (self.middle).is_some_and(|middle| (middle - place).norm() < lengths * self.length)
        };
        // Beams that pass over a hole find the air clear, and say nothing of the ground.
        let has_a_say = own.get(Layer::Traversability, 0.0).is_some()
            || own.is_blocked().is_some() && !told.is_hole();
        match own
            .plane(TilePlane::Seen)
            .filter(|_| has_a_say)
            .map(f64::from)
        {
            _ if told.is_passable().is_none() => false,
            Some(seen) => {
                told.witness != self.own
                    && self.now - seen > FRESH_S
                    && self.seen(told) > seen + LATER_S
                    && !is_within(NEAR_LENGTHS)
            }
            None if told.witness == self.own => self.now - self.seen(told) > ECHO_S,
            None => !(told.is_blocked() && !told.is_hole() && is_within(ITSELF_LENGTHS)),
        }
    }
}
