//! Why a question cannot be answered.

use egosphere_core::{FetchError, UnknownName};

/// What is wrong with a question, or with its timing.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum QueryError {
    /// It makes no sense whatever the world is like.
    #[error("{0}")]
    Invalid(String),
    /// It names a frame, layer, sensor or attribute that there is not.
    #[error(transparent)]
    Unknown(#[from] UnknownName),
    /// It asks for more than a stated limit.
    #[error("{what} is {size}; the limit is {limit}")]
    TooLarge {
        /// What was counted.
        what: &'static str,
        /// How much of it there is.
        size: u64,
        /// How much there may be.
        limit: u64,
    },
    /// It asks about a time that is not remembered.
    #[error("{0}")]
    OutOfRange(String),
    /// It needs a reading that has not come yet.
    #[error("there is no {0} yet")]
    NotYet(String),
    /// An image could not be copied out.
    #[error(transparent)]
    Fetch(#[from] FetchError),
}

impl QueryError {
    /// Refuses a size over its limit.
    pub fn check_limit(what: &'static str, size: u64, limit: u64) -> Result<(), Self> {
        (size <= limit)
            .then_some(())
            .ok_or(Self::TooLarge { what, size, limit })
    }

    /// Refuses coordinates that are not finite, or that no place on Earth has.
    pub fn check_point(what: &str, point: [f64; 2]) -> Result<(), Self> {
        const FARTHEST_M: f64 = 1e8;
        if point.iter().all(|value| value.abs() < FARTHEST_M) {
            return Ok(());
        }
        let [x, y] = point;
        Err(Self::Invalid(format!(
            "{what} ({x:?}, {y:?}) must be finite and within {FARTHEST_M:e} m of the origin"
        )))
    }
}
