//! Behaviour generation (4D/RCS 2.0, section 4.1): a hierarchy of nodes that turns tasks into
//! controls. It knows the world only through [`World`], so it runs the same inside the daemon and
//! beside it. Over it, the [`coordination`] level runs [`missions`].

pub mod coordination;
mod gaze;
mod hierarchy;
pub mod missions;
mod mistake;
pub mod net;
pub mod node;
mod primitive;
pub mod search;
pub mod section;
mod servo;
mod settings;
mod situation;
mod subsystem;
mod target;
mod tasks;
mod vehicle;
mod world;

pub use hierarchy::Hierarchy;
pub use mistake::Mistake;
pub use settings::Settings;
pub use world::{World, WorldError};
