//! The world model: one writer folds observations into scrolling maps and publishes immutable
//! snapshots, which answer What-Is and What-If (4D/RCS 2.0, sections 4.2 and 4.4).

mod changes;
mod entities;
mod error;
mod footprint;
mod grid;
mod judgment;
mod layer;
mod level;
mod lookup;
mod maps;
mod memory;
mod model;
mod prior;
mod regrid;
mod scroll;
mod shared;
mod sight;
mod snapshot;
mod surroundings;
mod tile;
mod what_if;
mod what_is;

pub use entities::{Detection, Egosphere};
pub use error::QueryError;
pub use grid::{Grid, Region};
pub use judgment::{Judgment, Term, Values};
pub use layer::Layer;
pub use level::{DRIVING_LEVEL, MapLevel, MapSettings};
pub use lookup::Provenance;
pub use maps::Departure;
pub use memory::{Memory, Recollection};
pub use model::{News, WorldModel};
pub use regrid::regrid;
pub use scroll::{CellIndex, TILE, TileIndex};
pub use shared::{Report, Reports, Sighting, Sightings, Witness, follow_frame};
pub use snapshot::{Snapshot, Viewpoint};
pub use tile::{Cell, Tile};
pub use what_if::{Collision, Hazard, Outcome, Path, Ride, RideState, Start, Supposition, Trial};
pub use what_is::{OwnState, Place};
