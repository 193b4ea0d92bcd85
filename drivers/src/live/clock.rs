//! The time of a live reading.

use std::time::SystemTime;

use egosphere_core::Time;

/// The system's clock, which live readings are stamped by.
pub fn now() -> Time {
    let since = SystemTime::now().duration_since(SystemTime::UNIX_EPOCH);
    Time::from_nanos(since.unwrap_or_default().as_nanos() as i64)
}
