//! Rolls a vehicle out over a map under many sequences of controls at once.

mod batch;
mod field;
mod roll_out;

pub use batch::{Batch, Figure, MovingBox, Rollouts};
pub use field::{Field, Footing, Rows};
