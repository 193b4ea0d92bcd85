//! What a fleet tells the world model.

use std::collections::BTreeMap;
use std::sync::Arc;

use egosphere_core::{Georeference, Time};
use egosphere_entities::Solid;
use nalgebra::Vector2;

use crate::{MapLevel, Sightings, TileIndex, Witness};

/// An object that a member has seen, or that member itself.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Report {
    /// The member.
    pub witness: Arc<str>,
    /// The member's own id for it.
    pub id: u64,
    /// Its class's name, and the confidence in that.
    pub class: (String, f32),
    /// Its box.
    pub solid: Solid,
    /// Over the ground.
    pub velocity: Vector2<f64>,
    /// Whether it is in the maps too.
    pub is_static: bool,
    /// When it was so.
    pub time: Time,
}

/// All that a fleet has told one of its members, in the fleet's frame and by the fleet's clock.
pub trait Reports: Send + Sync {
    /// The time.
    fn now(&self) -> Time;

    /// This member's name.
    fn own_name(&self) -> &str;

    /// Whether this map frame is the fleet's.
    fn fits(&self, georeference: &Georeference) -> bool;

    /// It changes whenever any tile does.
    fn revision(&self) -> u64;

    /// It changes whenever this tile does, and is 0 if there is no such tile.
    fn revision_of(&self, level: usize, index: TileIndex) -> u64;

    /// The latest that anyone has seen of each of a tile's cells.
    fn tile(&self, level: usize, index: TileIndex) -> Option<Sightings>;

    /// A witness's name.
    fn name(&self, witness: Witness) -> Option<Arc<str>>;

    /// The other members, and then the objects that they see. The same list comes until it changes.
    fn objects(&self) -> Arc<Vec<Report>>;
}

/// A snapshot's share of the reports.
#[derive(Clone)]
pub(crate) struct Hearsay {
    pub(crate) reports: Arc<dyn Reports>,
    /// The levels before they were laid over.
    pub(crate) sensed: Vec<Arc<MapLevel>>,
    /// What brings each witness's heights to this vehicle's, in metres.
    pub(crate) lifts: Arc<BTreeMap<Witness, f64>>,
}
