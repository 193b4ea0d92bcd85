//! The keys of `[fleet]` and `[ros]` that say how Zenoh finds the others.

use std::net::SocketAddr;
use std::path::PathBuf;

use egosphere_drivers::FileError;
use toml::de::DeValue;

use super::section::{Section, list};

const MOST_ADDRESSES: usize = 256;

/// Where a Zenoh session listens and connects. It does nothing that is not named here.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Network {
    /// Each a host and a port.
    pub listen: Vec<String>,
    /// Peers.
    pub connect: Vec<String>,
    /// A router to be the client of, instead of all that.
    pub router: Option<String>,
    /// Whether peers are also found by multicast, and through each other.
    pub scouting: bool,
    /// The authority that has signed every member's certificate, this one's, and its key.
    pub tls: Option<[PathBuf; 3]>,
}

fn address(value: &DeValue) -> Result<String, String> {
    let text = value.as_str().unwrap_or_default().trim();
    let text = text.trim_start_matches("tcp/").trim_start_matches("tls/");
    let is_host = |host: &str| {
        !host.is_empty()
            && host
                .chars()
                .all(|letter| letter.is_ascii_alphanumeric() || "-._".contains(letter))
    };
    let is_named = (text.rsplit_once(':'))
        .is_some_and(|(host, port)| is_host(host) && port.parse::<u16>().is_ok());
    (is_named || text.parse::<SocketAddr>().is_ok())
        .then(|| text.to_owned())
        .ok_or("must be a host and a port, such as \"10.0.0.2:7447\"".to_owned())
}

fn addresses(section: &mut Section, key: &'static str) -> Result<Vec<String>, FileError> {
    let found = section.read(key, |value| match value.as_array() {
        Some(items) if items.len() > MOST_ADDRESSES => {
            Err(format!("may have {MOST_ADDRESSES} at most"))
        }
        Some(_) => list(value, address),
        None => address(value).map(|only| vec![only]),
    });
    Ok(found?.unwrap_or_default())
}

fn is_loopback(address: &str) -> bool {
    address.to_lowercase().starts_with("localhost:")
        || address
            .parse()
            .is_ok_and(|address: SocketAddr| address.ip().is_loopback())
}

pub(super) fn read(section: &mut Section) -> Result<Network, FileError> {
    let (mut network, mut allows_plain) = (Network::default(), false);
    (network.listen, network.connect) = (
        addresses(section, "listen")?,
        addresses(section, "connect")?,
    );
    network.router = section.read("router", address)?;
    section.flag("scouting", &mut network.scouting)?;
    section.flag("allow_plain", &mut allows_plain)?;
    network.tls = match (
        section.path("tls_ca")?,
        section.path("tls_cert")?,
        section.path("tls_key")?,
    ) {
        (None, None, None) => None,
        (authority, chain, key) => Some([
            section.required("tls_ca", authority)?,
            section.required("tls_cert", chain)?,
            section.required("tls_key", key)?,
        ]),
    };
    let mut all = network
        .listen
        .iter()
        .chain(&network.connect)
        .chain(&network.router);
    let has_peers = network.scouting || network.listen.len() + network.connect.len() > 0;
    match (has_peers, &network.router) {
        (true, Some(_)) => Err(section.error(
            "router",
            "takes the place of `listen`, `connect` and `scouting`",
        )),
        (false, None) => {
            Err(section.error("connect", "is needed, or `listen`, `router` or `scouting`"))
        }
        _ if network.tls.is_none()
            && !allows_plain
            && (network.scouting || !all.all(|it| is_loopback(it))) =>
        {
            Err(section.error(
                "tls_cert",
                "is needed beyond loopback, since whoever can connect can steer the vehicle; on a \
                 network that you trust, set `allow_plain = true`",
            ))
        }
        _ => Ok(network),
    }
}
