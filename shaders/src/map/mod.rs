//! Fusing range views into one level of the map.

mod accumulate;
mod cells;
mod fuse;
mod layers;
mod layout;
mod see_through;

pub use cells::{Cells, Trust};
pub use layout::{OVERHEAD_LIMIT_M, Placement, TILE, TILE_CELLS, TILE_PLANES, TilePlane};
