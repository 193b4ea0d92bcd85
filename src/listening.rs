//! Where the daemon answers and to whom, from its flags and its configuration.

use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;

use anyhow::anyhow;
use clap::Args;
use egosphere_runtime::Service;
use egosphere_server::Access;

use crate::client::DEFAULT_ADDRESS;

/// Each overrides its key of `[server]`.
#[derive(Args)]
pub(crate) struct Listening {
    /// The address of gRPC and the console; port 0 picks a free one [default: 127.0.0.1:50051]
    #[arg(long, value_name = "ADDR")]
    listen: Option<String>,
    /// A file with the token that may read and command. Any address but loopback needs a token
    #[arg(long, value_name = "FILE", help_heading = "Access")]
    token_file: Option<PathBuf>,
    /// A file with a token that may only read
    #[arg(long, value_name = "FILE", help_heading = "Access")]
    read_token_file: Option<PathBuf>,
    /// Use TLS, with this certificate chain
    #[arg(long, value_name = "PEM", help_heading = "Access")]
    tls_cert: Option<PathBuf>,
    /// Its key
    #[arg(long, value_name = "PEM", help_heading = "Access")]
    tls_key: Option<PathBuf>,
    /// Let in only clients whose certificates this authority has signed
    #[arg(long, value_name = "PEM", help_heading = "Access")]
    tls_client_ca: Option<PathBuf>,
}

impl Listening {
    pub(crate) fn apply(&self, service: &mut Service) {
        service.listen = self.listen.clone().or(service.listen.take());
        for (flag, key) in [
            (&self.token_file, &mut service.token_file),
            (&self.read_token_file, &mut service.read_token_file),
            (&self.tls_cert, &mut service.tls_cert),
            (&self.tls_key, &mut service.tls_key),
            (&self.tls_client_ca, &mut service.tls_client_ca),
        ] {
            *key = flag.clone().or(key.take());
        }
    }
}

/// Nothing is bound yet.
pub(crate) fn resolve(service: &Service) -> anyhow::Result<(SocketAddr, Access)> {
    let listen = service.listen.as_deref().unwrap_or(DEFAULT_ADDRESS);
    let wrong = |cause: &dyn std::fmt::Display| {
        anyhow!("--listen {listen}: {cause}; write it as {DEFAULT_ADDRESS}")
    };
    let found = listen
        .to_socket_addrs()
        .map_err(|error| wrong(&error))?
        .min_by_key(SocketAddr::is_ipv6);
    let address = found.ok_or_else(|| wrong(&"it has no address"))?;
    Ok((address, Access::new(service, address)?))
}

/// For the server's I/O.
pub(crate) fn runtime(threads: usize) -> std::io::Result<tokio::runtime::Runtime> {
    tokio::runtime::Builder::new_multi_thread()
        .worker_threads(threads)
        .thread_name("grpc")
        .enable_all()
        .build()
}

pub(crate) async fn bind(address: SocketAddr) -> anyhow::Result<tokio::net::TcpListener> {
    let bound = tokio::net::TcpListener::bind(address).await;
    bound.map_err(|error| anyhow!("--listen {address}: {error}"))
}

/// For a browser on this machine.
pub(crate) fn console_url(address: SocketAddr, access: &Access) -> String {
    let scheme = if access.has_tls() { "https" } else { "http" };
    match address.ip().is_unspecified() {
        true => format!("{scheme}://localhost:{}/", address.port()),
        false => format!("{scheme}://{address}/"),
    }
}
