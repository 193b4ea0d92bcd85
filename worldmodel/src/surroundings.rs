//! What the maps tell the entities, and where those stand on the maps.

use egosphere_entities::{Entity, State, Surroundings};
use nalgebra::Point2;
use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use crate::{DRIVING_LEVEL, MapLevel, Snapshot};

/// A mover accounts for what changes within this many metres of where it is, or has been lately.
const WAKE_M: f64 = 1.0;

impl Surroundings for Snapshot {
    fn is_clear(&self, place: &Point2<f64>) -> bool {
        self.levels[DRIVING_LEVEL]
            .cell_at((*place).into())
            .is_blocked()
            == Some(false)
    }

    fn is_blocked(&self, place: &Point2<f64>) -> bool {
        self.levels[DRIVING_LEVEL]
            .cell_at((*place).into())
            .is_blocked()
            == Some(true)
    }

    fn zone(&self, place: &Point2<f64>) -> Option<&'static str> {
        let rules = self.rules((*place).into(), 0.0);
        rules
            .keep_out
            .then_some("keep-out")
            .or(rules.speed_limit.map(|_| "speed"))
    }
}

impl Snapshot {
    /// The objects that are not in the maps.
    pub(crate) fn movers(&self) -> impl Iterator<Item = &Entity> {
        let (added, gone) = &self.supposed;
        self.census
            .objects()
            .chain(self.census.reported())
            .filter(|object| !object.is_static && !gone.contains(&object.id))
            .chain(added)
    }

    pub(crate) fn is_in_a_wake(&self, place: [f64; 2]) -> bool {
        self.movers().any(|mover| {
            mover
                .history
                .iter()
                .chain([&mover.state])
                .any(|state| state.solid.distance(&place.into()) < WAKE_M)
        })
    }
}

/// Looks up the object on a cell. A tree of their boxes is built only for a question about many.
#[derive(Default)]
pub(crate) struct Footprints {
    asked: usize,
    tree: Option<RTree<GeomWithData<Rectangle<[f64; 2]>, u64>>>,
}

impl Footprints {
    /// Of those within half a cell of a place, the smallest. A wide box is mostly empty, so it
    /// counts only where the map is blocked.
    pub(crate) fn at(
        &mut self,
        snapshot: &Snapshot,
        level: &MapLevel,
        place: [f64; 2],
    ) -> Option<u64> {
        const WIDE_M: f64 = 3.0;
        const FEW: usize = 4;
        let (census, reach, time) = (&snapshot.census, level.cell_size() / 2.0, snapshot.time?);
        let is_blocked = level.cell_at(place).is_blocked() == Some(true);
        let size_if_on = |object: &Entity| {
            // Most are far away, and their state at that time need not be worked out.
            let State {
                solid, velocity, ..
            } = &object.state;
            let moved = velocity.abs().sum() * time.seconds_since(object.state.time).abs();
            let apart = (solid.centre.x - place[0])
                .abs()
                .max((solid.centre.y - place[1]).abs());
            if time >= object.state.time
                && apart > (solid.size.x + solid.size.y) / 2.0 + reach + moved
            {
                return None;
            }
            let solid = object.at(time)?.solid;
            (solid.distance(&place.into()) <= reach && (is_blocked || solid.size.y < WIDE_M))
                .then_some((solid.size.x.to_bits(), object.id))
        };
        self.asked += 1;
        if self.asked <= FEW {
            return census
                .objects()
                .filter_map(size_if_on)
                .min()
                .map(|(_, id)| id);
        }
        let boxed = |object: &Entity| {
            Some(GeomWithData::new(
                Rectangle::from_aabb(object.at(time)?.solid.envelope(reach)),
                object.id,
            ))
        };
        let tree = self
            .tree
            .get_or_insert_with(|| RTree::bulk_load(census.objects().filter_map(boxed).collect()));
        tree.locate_all_at_point(place)
            .filter_map(|found| size_if_on(census.object(found.data)?))
            .min()
            .map(|(_, id)| id)
    }
}
