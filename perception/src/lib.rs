//! Sensory processing: a reading and a prediction in, an observation out; and the body's own
//! motion.

mod attention;
mod camera;
mod error;
mod lidar;
mod odometry;
mod pair;
mod perception;
mod pool;
mod rectification;

pub use error::PerceptionError;
pub use odometry::{Matches, Odometry, Progress};
pub use pair::{PairFlow, PairStereo};
pub use perception::{Locate, Observation, Perception, Settings};
pub use rectification::Rectification;
