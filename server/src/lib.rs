//! The gRPC server: `egosphere.v1.WorldModel`, `Ingest` and `Driver`, health and reflection.
//!
//! Every answer is read from one immutable snapshot, so no question waits for a sensor or holds
//! one up.

mod advice;
mod convert;
mod entities;
mod helm;
mod ingest;
mod moment;
mod readings;
mod refusal;
mod serve;
mod service;
mod status;
mod subscription;
mod what_if;
mod what_is;

pub use helm::Helm;
pub use serve::{Changes, Notifier, ServeError, changes, serve};
