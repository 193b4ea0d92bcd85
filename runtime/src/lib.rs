//! Configuration, and the pipeline that joins drivers, perception and the world model.

mod config;
mod error;
pub mod output;
mod pipeline;
mod store;

pub use config::{Poses, Record, Setup, describe_devices, describe_recording};
pub use error::RuntimeError;
pub use pipeline::{Event, EventKind, Listener, Live, Pipeline, Rate, SensorStatus, Status};
pub use store::Store;
