//! Sensory processing above the pixel (4D/RCS 2.0, sections 4.4.2 to 4.4.11 and 4.5): patches,
//! surfaces, objects and groups, the events that befall them, and which of them get attention.
//!
//! [`Entities`] takes in range views and publishes a [`Census`]. All places are in `odom`.

mod attention;
mod census;
mod classes;
mod entities;
mod entity;
mod events;
mod grouping;
mod inertia;
mod landmarks;
mod level;
mod levels;
mod measures;
mod partition;
mod solid;
mod sums;
mod surroundings;
mod tier;
mod tracks;
mod watch;

pub use attention::{Effort, Task};
pub use census::{Census, Relation, Search};
pub use classes::{Class, ClassId, Library, LibraryError, Prototype};
pub use entities::Entities;
pub use entity::{Entity, State};
pub use events::{Event, EventKind, Subject};
pub use grouping::{Grouping, PointLabel};
pub use landmarks::Landmark;
pub use level::EntityLevel;
pub use measures::{Measure, Measures};
pub use solid::Solid;
pub use surroundings::Surroundings;
pub use tracks::Passage;
