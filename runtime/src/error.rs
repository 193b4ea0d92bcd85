//! Why the pipeline cannot start or go on.

use egosphere_drivers::FileError;
use egosphere_perception::PerceptionError;
use egosphere_shaders::DeviceError;

/// A failure that ends a run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RuntimeError {
    /// A configuration, a recording or an output file.
    #[error(transparent)]
    File(#[from] FileError),
    /// The rig cannot be served.
    #[error(transparent)]
    Perception(#[from] PerceptionError),
    /// The GPU.
    #[error(transparent)]
    Device(#[from] DeviceError),
    /// The system would not start a thread.
    #[error("cannot start a thread: {0}")]
    Thread(std::io::Error),
    /// A defect in Egosphere.
    #[error("the `{0}` stage stopped on an internal error")]
    Panicked(&'static str),
}
