//! Configuration, and the pipeline that joins drivers, perception and the world model.

mod config;
mod error;
pub mod output;
mod pipeline;
mod store;

pub use config::{
    Exercise, Poses, Record, Service, Setup, describe_devices, describe_recording, usual_classes,
};
pub use error::RuntimeError;
pub use pipeline::{
    Advice, Event, EventKind, Listener, Live, Lockstep, Pipeline, Playback, Rate, Sensing,
    SensorStatus, Shed, Status,
};
pub use store::{Logbook, Store};
