//! Opens a Zenoh session that does only what the configuration names.

use std::sync::{Arc, OnceLock};

use egosphere_drivers::read_text;
use egosphere_runtime::Network;
use serde_json::{Value, json};
use zenoh::{Config, Session, Wait};

const MOST_PEM_BYTES: u64 = 1 << 20;

/// A session, once it is open. A router's client has none until the router first answers.
#[derive(Clone)]
pub(super) struct Gateway(Arc<OnceLock<Session>>);

impl Gateway {
    pub(super) fn open(network: &Network, most_bytes: usize) -> Result<Self, String> {
        let config =
            Config::from_json5(&settings(network, most_bytes)?.to_string()).map_err(plain)?;
        let gateway = Self(Arc::default());
        let cell = gateway.0.clone();
        let open = move || {
            zenoh::open(config)
                .wait()
                .map(|session| drop(cell.set(session)))
                .map_err(plain)
        };
        match network.router {
            Some(_) => super::spawn("zenoh-open", || {
                open()
                    .unwrap_or_else(|cause| tracing::error!("the router cannot be used: {cause}"));
            })?,
            None => open()?,
        }
        Ok(gateway)
    }

    pub(super) fn session(&self) -> Option<&Session> {
        self.0.get()
    }
}

/// Zenoh's errors end in the place in its source that they come from.
pub(super) fn plain(error: zenoh::Error) -> String {
    let text = error.to_string();
    text.split(" at /").next().unwrap_or_default().to_owned()
}

fn settings(network: &Network, most_bytes: usize) -> Result<Value, String> {
    let protocol = if network.tls.is_some() { "tls" } else { "tcp" };
    let endpoint = |address: &String| format!("{protocol}/{address}");
    let listen: Vec<_> = network.listen.iter().map(endpoint).collect();
    let connect: Vec<_> = network
        .connect
        .iter()
        .chain(&network.router)
        .map(endpoint)
        .collect();
    let mut settings = json!({
        "mode": if network.router.is_some() { "client" } else { "peer" },
        "listen": { "endpoints": listen },
        "connect": {
            "endpoints": connect,
            "timeout_ms": -1,
            "exit_on_failure": false,
            "retry": { "period_init_ms": 250, "period_max_ms": 1000, "period_increase_factor": 2 },
        },
        "open": { "return_conditions": { "connect_scouted": false, "declares": false } },
        "scouting": {
            "multicast": { "enabled": network.scouting },
            "gossip": { "enabled": network.scouting },
        },
        "transport": {
            "unicast": { "open_timeout": 2000, "max_sessions": 2000 },
            "link": {
                "protocols": [protocol],
                "rx": { "max_message_size": most_bytes },
                "tx": {
                    // A link that has gone silent is made anew after this many milliseconds.
                    "lease": 3000,
                    "queue": {
                        "size": { "data": 8 },
                        // In microseconds. A slow link loses messages, and holds up no other.
                        "congestion_control": { "drop": { "wait_before_drop": 20_000 } },
                    },
                },
            },
        },
    });
    if let Some([authority, chain, key]) = &network.tls {
        for (path, label) in [
            (authority, "CERTIFICATE"),
            (chain, "CERTIFICATE"),
            (key, "PRIVATE KEY"),
        ] {
            let text = read_text(path, MOST_PEM_BYTES).map_err(|error| error.to_string())?;
            if !text.contains(&format!("{label}-----")) {
                return Err(format!("{}: it holds no {label} in PEM", path.display()));
            }
        }
        settings["transport"]["link"]["tls"] = json!({
            "enable_mtls": true,
            "root_ca_certificate": authority.to_string_lossy(),
            "listen_certificate": chain.to_string_lossy(),
            "connect_certificate": chain.to_string_lossy(),
            "listen_private_key": key.to_string_lossy(),
            "connect_private_key": key.to_string_lossy(),
        });
    }
    Ok(settings)
}
