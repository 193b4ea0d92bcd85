//! Configuration, and the pipeline that joins drivers, perception and the world model.

mod config;
mod error;
pub mod output;
mod pipeline;

pub use config::{Poses, Setup};
pub use error::RuntimeError;
pub use pipeline::{Event, EventKind, Listener, Live, Pipeline, Rate, SensorStatus, Status};
