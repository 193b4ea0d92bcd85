//! Time, in integer nanoseconds.

use std::fmt;

const NANOS_PER_SECOND: i64 = 1_000_000_000;

/// An instant on the readings' clock. Arithmetic saturates, so a wild timestamp cannot overflow.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(i64);

impl Time {
    /// The instant this many nanoseconds after the clock's epoch.
    pub const fn from_nanos(nanos: i64) -> Self {
        Self(nanos)
    }

    /// The instant this many seconds after the clock's epoch.
    pub fn from_seconds(seconds: f64) -> Self {
        let whole = (seconds.trunc() as i64).saturating_mul(NANOS_PER_SECOND);
        Self(whole).plus_seconds(seconds.fract())
    }

    /// Nanoseconds after the clock's epoch.
    pub const fn nanos(self) -> i64 {
        self.0
    }

    /// Seconds from `earlier` to this instant; negative if `earlier` is the later one.
    pub fn seconds_since(self, earlier: Self) -> f64 {
        self.0.saturating_sub(earlier.0) as f64 / NANOS_PER_SECOND as f64
    }

    /// This instant moved by `seconds`.
    #[must_use]
    pub fn plus_seconds(self, seconds: f64) -> Self {
        self.plus_nanos((seconds * NANOS_PER_SECOND as f64).round() as i64)
    }

    /// This instant moved by `nanos`.
    #[must_use]
    pub const fn plus_nanos(self, nanos: i64) -> Self {
        Self(self.0.saturating_add(nanos))
    }
}

/// Seconds with nine decimals, exactly.
impl fmt::Display for Time {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.0 < 0 { "-" } else { "" };
        let (nanos, second) = (self.0.unsigned_abs(), NANOS_PER_SECOND.unsigned_abs());
        write!(formatter, "{sign}{}.{:09}", nanos / second, nanos % second)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unix_times_print_to_the_nanosecond() {
        let time = Time::from_nanos(1_317_042_507_130_276_540);
        assert_eq!(time.to_string(), "1317042507.130276540");
        assert_eq!(Time::from_seconds(-0.25).to_string(), "-0.250000000");
    }

    #[test]
    fn wild_times_saturate() {
        let (early, late) = (Time::from_seconds(-1e300), Time::from_seconds(1e300));
        assert!(late.seconds_since(early) > 9e9);
        assert_eq!(late.plus_seconds(1.0), late);
    }
}
