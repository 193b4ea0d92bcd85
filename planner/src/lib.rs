//! Behaviour generation (4D/RCS 2.0, section 4.1): a hierarchy of nodes that turns tasks into
//! controls. It knows the world only through [`World`], so it runs the same inside the daemon and
//! beside it.

mod gaze;
mod hierarchy;
mod node;
mod primitive;
pub mod search;
mod servo;
mod settings;
mod situation;
mod subsystem;
mod target;
mod tasks;
mod vehicle;
mod world;

pub use hierarchy::Hierarchy;
pub use settings::Settings;
pub use world::{World, WorldError};
