//! The server: the gRPC services of `egosphere.v1` with health and reflection, the same as JSON,
//! the console and the metrics, all on one port.
//!
//! Every answer is read from one immutable snapshot, so no question waits for a sensor or holds
//! one up.

mod advice;
mod bridge;
mod changes;
mod console;
mod convert;
mod entities;
mod error;
mod fleet;
mod gate;
mod gateway;
mod helm;
mod metrics;
mod missions;
mod moment;
mod readings;
mod refusal;
mod serve;
mod services;
mod status;
mod streams;
mod subscription;
mod what_if;
mod what_is;

pub use bridge::Bridge;
pub use changes::{Changes, Notifier, changes};
pub use error::ServeError;
pub use fleet::Fleet;
pub use gate::{Access, Token, read_pem};
pub use helm::Helm;
pub use missions::Missions;
pub use serve::serve;
