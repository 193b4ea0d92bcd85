//! The `[server]` table.

use std::path::PathBuf;

use egosphere_drivers::FileError;

use super::section::Section;

/// Where the daemon answers, and to whom. `docs/operation.md` explains each.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Service {
    /// An address and a port.
    pub listen: Option<String>,
    /// It holds the token that may read and command.
    pub token_file: Option<PathBuf>,
    /// It holds one that may only read.
    pub read_token_file: Option<PathBuf>,
    /// The daemon's certificate chain, as PEM.
    pub tls_cert: Option<PathBuf>,
    /// Its key.
    pub tls_key: Option<PathBuf>,
    /// Clients must show a certificate that this authority has signed.
    pub tls_client_ca: Option<PathBuf>,
}

pub(super) fn read(section: &mut Section) -> Result<Service, FileError> {
    let service = Service {
        listen: section.text("listen")?,
        token_file: section.path("token_file")?,
        read_token_file: section.path("read_token_file")?,
        tls_cert: section.path("tls_cert")?,
        tls_key: section.path("tls_key")?,
        tls_client_ca: section.path("tls_client_ca")?,
    };
    section.finish().map(|()| service)
}
