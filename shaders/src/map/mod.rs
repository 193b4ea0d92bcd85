//! Fusing range views into one level of the map, and looking at it.

mod accumulate;
mod cells;
mod doubt;
mod evidence;
mod expect;
mod fuse;
mod gaps;
mod hollows;
mod layers;
mod layout;
mod mask;
mod restore;
mod retract;
mod see_through;
mod sight;
mod swept;
mod unwrap;
mod visibility;

pub use cells::{Cells, Surprise, Trust};
pub use layout::{FARTHEST_CELLS, Placement, TILE, TILE_CELLS, TILE_PLANES, TileByte, TilePlane};
pub use mask::MoverMask;
pub use sight::Sight;
pub use swept::{Sweeper, SweptBox};
