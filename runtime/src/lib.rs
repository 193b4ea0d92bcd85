//! Configuration, and the pipeline that joins drivers, perception and the world model.

mod commons;
mod config;
mod error;
pub mod output;
mod pipeline;
mod store;

pub use commons::{Atlas, Commons, Peer, Roster, TileKey};
pub use config::{
    Exercise, Membership, Network, Poses, Record, Ros, Service, Setup, Subscribe, check_name,
    check_unit, describe_devices, describe_recording, usual_classes,
};
pub use error::RuntimeError;
pub use pipeline::{
    Advice, Event, EventKind, Listener, Live, Lockstep, Pipeline, Playback, Rate, Sensing,
    SensorStatus, Shed, Status, Tracking, occupancy,
};
pub use store::{Logbook, Store};
