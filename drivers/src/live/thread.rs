//! A live sensor's thread, and how it waits.

use std::io::{self, ErrorKind};
use std::time::Duration;

use crate::FileError;

/// How long a sensor's thread waits for data before it looks whether it should stop.
pub(super) const NAP: Duration = Duration::from_millis(250);
/// Between tries to reopen a sensor that is lost.
pub(super) const RETRY: Duration = Duration::from_millis(500);

pub(super) fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> Result<(), FileError> {
    let started = std::thread::Builder::new()
        .name(name.to_owned())
        .spawn(work);
    started
        .map(drop)
        .map_err(|error| FileError::new(name.as_ref(), format!("cannot start its thread: {error}")))
}

/// Whether a read failed only because nothing has come yet.
pub(super) fn is_pause(error: &io::Error) -> bool {
    matches!(
        error.kind(),
        ErrorKind::TimedOut | ErrorKind::WouldBlock | ErrorKind::Interrupted
    )
}
