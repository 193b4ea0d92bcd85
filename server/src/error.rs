//! Why the server fails.

use std::net::SocketAddr;

use egosphere_drivers::FileError;

/// Why the server does not start, or has stopped of its own accord.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ServeError {
    /// Others could reach it, and it has no token.
    #[error("{0} is not loopback, so the daemon needs a token: give --token-file")]
    Unprotected(SocketAddr),
    /// A token, a certificate or a key.
    #[error(transparent)]
    File(#[from] FileError),
    /// The transport failed.
    #[error("the gRPC server failed: {0}")]
    Transport(#[from] tonic::transport::Error),
    /// The API's own description could not be read.
    #[error("gRPC reflection failed: {0}")]
    Reflection(#[from] tonic_reflection::server::Error),
}
