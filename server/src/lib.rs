//! The gRPC server: `egosphere.v1.WorldModel`, `Ingest`, `Driver` and `Missions`, health and
//! reflection.
//!
//! Every answer is read from one immutable snapshot, so no question waits for a sensor or holds
//! one up.

mod advice;
mod bridge;
mod convert;
mod entities;
mod helm;
mod ingest;
mod missions;
mod moment;
mod readings;
mod refusal;
mod serve;
mod service;
mod status;
mod streams;
mod subscription;
mod what_if;
mod what_is;

pub use bridge::Bridge;
pub use helm::Helm;
pub use missions::Missions;
pub use serve::{Changes, Notifier, ServeError, changes, serve};
