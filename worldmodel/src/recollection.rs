//! What long-term memory is to the world model.

use std::sync::Arc;

use egosphere_core::{Pose, Time, UtmZone};
use egosphere_entities::{Event, Landmark};

use crate::{Tile, TileIndex};

/// Where tiles are kept. Levels finer than the driving level are not.
pub trait Memory: Send + Sync {
    /// Waits until what it has been given can be read. The world model calls this before it reads,
    /// so that what it recalls does not depend on timing; questions do not.
    fn settle(&self) {}

    /// A tile of the map frame's grid, with its cells' times counted from `epoch`.
    fn tile(&self, level: usize, index: TileIndex, epoch: Time) -> Option<Tile>;

    /// The landmarks within so many metres along x and y of a place, all in the map frame.
    fn landmarks(&self, place: [f64; 2], reach: f64) -> Vec<Landmark>;

    /// The latest events that were worth keeping, the oldest first, in the map frame.
    fn events(&self) -> Vec<Event>;
}

/// A memory, and how a run is to be placed in it.
#[derive(Clone)]
#[non_exhaustive]
pub struct Recollection {
    /// The tiles.
    pub memory: Arc<dyn Memory>,
    /// Its map frame, once it has any tiles.
    pub zone: Option<Option<UtmZone>>,
    /// The x, y and heading in that frame near which the body starts, for poses that do not say.
    pub start: Option<[f64; 3]>,
    /// The greatest id that its entities and events have had.
    pub last_id: u64,
}

impl Recollection {
    /// Of a memory that has nothing in it yet.
    pub fn new(memory: Arc<dyn Memory>) -> Self {
        Self {
            memory,
            zone: None,
            start: None,
            last_id: 0,
        }
    }
}

/// Something that the world model has found out.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum News {
    /// The body has been found in the stored map, at this pose.
    Placed(Pose),
    /// The stored map is neither used nor added to, for this cause.
    Unplaced(String),
}
