//! Who may do what: tokens, TLS, and the checks that keep foreign web pages out.

use std::fmt;
use std::net::{IpAddr, SocketAddr};
use std::path::Path;

use axum::http::header::{AUTHORIZATION, HOST, ORIGIN};
use axum::http::request::Parts;
use axum::http::uri::Authority;
use axum::http::{HeaderValue, Version};
use egosphere_drivers::{FileError, read_text};
use egosphere_runtime::Service;
use subtle::ConstantTimeEq;
use tonic::Status;
use tonic::transport::{Certificate, Identity, Server, ServerTlsConfig};

use super::routes::{Right, is_grpc};
use crate::ServeError;

const TOKEN_BYTES: std::ops::RangeInclusive<usize> = 16..=512;
const MOST_TOKEN_FILE_BYTES: u64 = 4096;
const MOST_PEM_BYTES: u64 = 1 << 20;

/// A secret. It is never printed.
#[derive(Clone)]
pub struct Token(String);

impl fmt::Debug for Token {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Token(..)")
    }
}

impl Token {
    /// The one line of a file.
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let text = read_text(path, MOST_TOKEN_FILE_BYTES)?.trim().to_owned();
        if TOKEN_BYTES.contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Ok(Self(text));
        }
        let (least, most) = (TOKEN_BYTES.start(), TOKEN_BYTES.end());
        let advice = "`head -c 24 /dev/urandom | base64` makes one";
        Err(FileError::new(
            path,
            format!("a token must be {least} to {most} ASCII letters, digits or signs; {advice}"),
        ))
    }

    /// The value of an `authorization` header.
    pub fn bearer(&self) -> String {
        format!("Bearer {}", self.0)
    }

    fn is(&self, shown: &[u8]) -> bool {
        self.0.as_bytes().ct_eq(shown).into()
    }
}

/// A certificate chain or a key. `label` ends the name of the block that it must hold.
pub fn read_pem(path: &Path, label: &str) -> Result<String, FileError> {
    let text = read_text(path, MOST_PEM_BYTES)?;
    let is_start = |line: &str| line.starts_with("-----BEGIN") && line.contains(label);
    match text.lines().any(is_start) && !text.contains("ENCRYPTED") {
        true => Ok(text),
        false => Err(FileError::new(
            path,
            format!("it holds no {label} in unencrypted PEM"),
        )),
    }
}

/// The daemon's rules of access. Without tokens it serves only loopback, where all may command.
pub struct Access {
    tokens: Vec<(Token, Right)>,
    pub(crate) tls: Option<ServerTlsConfig>,
}

impl Access {
    /// Reads the files, and refuses an address that would be open to others.
    pub fn new(service: &Service, address: SocketAddr) -> Result<Self, ServeError> {
        let mut tokens: Vec<(Token, Right)> = Vec::new();
        for (path, right) in [
            (&service.token_file, Right::Command),
            (&service.read_token_file, Right::Read),
        ] {
            let Some(path) = path else { continue };
            let token = Token::read(path)?;
            if tokens.iter().any(|(other, _)| other.is(token.0.as_bytes())) {
                return Err(FileError::new(path, "it holds the token that commands too").into());
            }
            tokens.push((token, right));
        }
        if tokens.is_empty() && !address.ip().is_loopback() {
            return Err(ServeError::Unprotected(address));
        }
        Ok(Self {
            tokens,
            tls: tls(service)?,
        })
    }

    /// Whether connections are encrypted.
    pub fn has_tls(&self) -> bool {
        self.tls.is_some()
    }

    /// What a request's token allows.
    pub(super) fn right(&self, request: &Parts) -> Result<Right, Status> {
        if self.tokens.is_empty() {
            return Ok(Right::Command);
        }
        let header = request
            .headers
            .get(AUTHORIZATION)
            .and_then(|value| value.to_str().ok());
        let shown = header.and_then(|value| value.split_once(' '));
        let (_, shown) = (shown.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")))
            .ok_or_else(|| Status::unauthenticated("a token is needed"))?;
        let known = self
            .tokens
            .iter()
            .find(|(token, _)| token.is(shown.trim().as_bytes()));
        known
            .map(|(_, right)| *right)
            .ok_or_else(|| Status::unauthenticated("the token is wrong"))
    }

    /// A page may only ask the origin that it came from. Without tokens that must be named as
    /// loopback, or a foreign name could be made to resolve to it. Browsers never speak gRPC in
    /// the clear, and send an `Origin` with whatever else they post.
    pub(super) fn check_origin(&self, request: &Parts) -> Result<(), Status> {
        let text = |name| {
            request
                .headers
                .get(name)
                .map(|value: &HeaderValue| value.to_str().unwrap_or("?"))
        };
        let (own, origin) = (
            request
                .uri
                .authority()
                .map(Authority::as_str)
                .or(text(HOST)),
            text(ORIGIN),
        );
        let scheme = if self.has_tls() {
            "https://"
        } else {
            "http://"
        };
        let is_own = |origin: &str| {
            origin
                .strip_prefix(scheme)
                .zip(own)
                .is_some_and(|(from, own)| from.eq_ignore_ascii_case(own))
        };
        let is_program = request.version == Version::HTTP_2 && is_grpc(request) && origin.is_none();
        if !origin.is_none_or(is_own) {
            Err(Status::permission_denied(
                "the request comes from a foreign page",
            ))
        } else if self.tokens.is_empty() && !is_program && !own.is_some_and(is_loopback) {
            Err(Status::permission_denied(
                "without a token, the host must be localhost or a loopback address",
            ))
        } else {
            Ok(())
        }
    }
}

fn is_loopback(authority: &str) -> bool {
    authority.parse::<Authority>().is_ok_and(|authority| {
        let host = authority.host().trim_matches(['[', ']']);
        host.eq_ignore_ascii_case("localhost")
            || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
    })
}

fn tls(service: &Service) -> Result<Option<ServerTlsConfig>, FileError> {
    let (chain, key) = match [&service.tls_cert, &service.tls_key, &service.tls_client_ca] {
        [Some(chain), Some(key), _] => (chain, key),
        given => {
            return match given.into_iter().flatten().next() {
                Some(lone) => Err(FileError::new(
                    lone,
                    "TLS needs both a certificate and its key",
                )),
                None => Ok(None),
            };
        }
    };
    let identity = Identity::from_pem(
        read_pem(chain, "CERTIFICATE")?,
        read_pem(key, "PRIVATE KEY")?,
    );
    let checked = |tls: ServerTlsConfig, path: &Path| {
        let refused = |error: tonic::transport::Error| {
            let cause = std::error::Error::source(&error).map(ToString::to_string);
            FileError::new(
                path,
                format!("TLS cannot use it: {}", cause.unwrap_or_default()),
            )
        };
        Server::builder()
            .tls_config(tls.clone())
            .map(|_| tls)
            .map_err(refused)
    };
    let mut tls = checked(ServerTlsConfig::new().identity(identity), key)?;
    if let Some(path) = &service.tls_client_ca {
        tls = checked(
            tls.client_ca_root(Certificate::from_pem(read_pem(path, "CERTIFICATE")?)),
            path,
        )?;
    }
    Ok(Some(tls))
}
