//! Sensory processing: a reading and a prediction in, an observation out; and the body's own
//! motion.

mod attention;
mod camera;
mod error;
mod lidar;
mod odometry;
mod own_returns;
mod pair;
mod perception;
mod pool;
mod rectification;
mod settings;
mod stage;

pub use error::PerceptionError;
pub use odometry::{Matches, Odometry, Progress};
pub use pair::{PairFlow, PairStereo};
pub use perception::Perception;
pub use rectification::Rectification;
pub use settings::Settings;
pub use stage::{Locate, Observation};
