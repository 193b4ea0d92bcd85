//! Sensory processing at level 1: a reading and a prediction in, an observation out.

mod attention;
mod camera;
mod error;
mod lidar;
mod pair;
mod perception;
mod pool;
mod rectification;

pub use error::PerceptionError;
pub use pair::{PairFlow, PairStereo};
pub use perception::{Observation, Perception, Settings};
pub use rectification::Rectification;
