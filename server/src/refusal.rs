//! The gRPC status that fits each wrong question.

use axum::Extension;
use axum::http::StatusCode;
use axum::http::header::{CONTENT_TYPE, WWW_AUTHENTICATE};
use axum::response::{IntoResponse, Response};
use egosphere_core::FetchError;
use egosphere_worldmodel::QueryError;
use serde_json::json;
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

/// For a client that does not speak gRPC: the nearest HTTP status, and the message as JSON.
pub(crate) fn over_http(status: &Status) -> Response {
    let code = match status.code() {
        Code::InvalidArgument | Code::OutOfRange => StatusCode::BAD_REQUEST,
        Code::Unauthenticated => StatusCode::UNAUTHORIZED,
        Code::PermissionDenied => StatusCode::FORBIDDEN,
        Code::NotFound | Code::Unimplemented => StatusCode::NOT_FOUND,
        Code::DeadlineExceeded => StatusCode::REQUEST_TIMEOUT,
        Code::FailedPrecondition => StatusCode::CONFLICT,
        Code::ResourceExhausted => StatusCode::TOO_MANY_REQUESTS,
        Code::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
        _ => StatusCode::INTERNAL_SERVER_ERROR,
    };
    let body = json!({ "code": status.code() as i32, "message": status.message() }).to_string();
    let challenge = (code == StatusCode::UNAUTHORIZED).then_some([(WWW_AUTHENTICATE, "Bearer")]);
    (
        code,
        [(CONTENT_TYPE, "application/json")],
        challenge,
        Extension(status.code()),
        body,
    )
        .into_response()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unknown_unit_is_no_internal_error_over_http() {
        let response = over_http(&Status::not_found("no such unit"));
        assert_eq!(response.status(), StatusCode::NOT_FOUND);
    }
}
