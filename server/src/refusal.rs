//! The gRPC status that fits each wrong question.

use egosphere_core::FetchError;
use egosphere_worldmodel::QueryError;
use tonic::{Code, Status};

pub(crate) fn refusal(error: QueryError) -> Status {
    let code = match &error {
        QueryError::OutOfRange(_) => Code::OutOfRange,
        QueryError::NotYet(_) => Code::FailedPrecondition,
        QueryError::Fetch(FetchError::Device(_)) => Code::Unavailable,
        _ => Code::InvalidArgument,
    };
    Status::new(code, error.to_string())
}

pub(crate) fn invalid(message: &str) -> QueryError {
    QueryError::Invalid(message.to_owned())
}
