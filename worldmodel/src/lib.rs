//! The world model: one writer folds observations into scrolling maps and publishes immutable
//! snapshots, which answer What-Is and What-If (4D/RCS 2.0, sections 4.2 and 4.4).

mod error;
mod footprint;
mod level;
mod model;
mod scroll;
mod snapshot;
mod tile;
mod what_if;
mod what_is;

pub use error::QueryError;
pub use level::{DRIVING_LEVEL, MapLevel, MapSettings};
pub use model::{Departure, WorldModel};
pub use scroll::{CellIndex, TILE, TileIndex};
pub use snapshot::{Snapshot, Viewpoint};
pub use tile::{Cell, Layer, Tile};
pub use what_if::{Collision, Hazard, Outcome, Path};
pub use what_is::{Grid, OwnState, Place, Region};
