//! Asking a running daemon.

use std::error::Error;
use std::time::Duration;

use anyhow::anyhow;
use clap::Args;
use egosphere_proto::v1 as api;
use egosphere_proto::v1::world_model_client::WorldModelClient;
use serde_json::{Value, json};
use tonic::transport::{Channel, Endpoint};

pub(crate) const DEFAULT_ADDRESS: &str = "127.0.0.1:50051";
/// The largest image, in colour.
pub(crate) const MOST_ANSWER_BYTES: usize = 128 << 20;
const CONNECTING: Duration = Duration::from_secs(5);
const ANSWERING: Duration = Duration::from_secs(30);

pub(crate) type Client = WorldModelClient<Channel>;

/// Which daemon to ask.
#[derive(Args)]
pub(crate) struct Server {
    /// The daemon's address
    #[arg(long, value_name = "ADDR", default_value = DEFAULT_ADDRESS)]
    server: String,
}

impl Server {
    /// Connects, and holds the conversation.
    pub(crate) fn ask<T>(
        &self,
        conversation: impl AsyncFnOnce(Client) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        self.connect(async |channel| {
            conversation(Client::new(channel).max_decoding_message_size(MOST_ANSWER_BYTES)).await
        })
    }

    /// Likewise, with any of its services.
    pub(crate) fn connect<T>(
        &self,
        conversation: impl AsyncFnOnce(Channel) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        let address = &self.server;
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;
        runtime.block_on(async {
            let uri = format!("http://{}", address.trim_start_matches("http://"));
            let endpoint = Endpoint::from_shared(uri).map_err(|_| {
                anyhow!("--server {address}: not an address such as {DEFAULT_ADDRESS}")
            })?;
            let connected = endpoint
                .connect_timeout(CONNECTING)
                .timeout(ANSWERING)
                .connect()
                .await;
            let channel = connected.map_err(|error| {
                let cause =
                    std::iter::successors(Some(&error as &dyn Error), |&error| error.source())
                        .last();
                anyhow!(
                    "--server {address}: no daemon answers ({})",
                    cause.unwrap_or(&error)
                )
            })?;
            let outcome = conversation(channel).await;
            outcome.map_err(|error| match error.downcast::<tonic::Status>() {
                Ok(status) => anyhow!(
                    "the daemon at {address} says {:?}: {}",
                    status.code(),
                    status.message()
                ),
                Err(other) => other,
            })
        })
    }
}

/// The keys that every answer's JSON has, added to its own.
pub(crate) fn with_header(mut answer: Value, header: Option<&api::Header>) -> Value {
    let header = header.cloned().unwrap_or_default();
    if let Some(keys) = answer.as_object_mut() {
        let shared = json!({
            "snapshot": header.snapshot,
            "time_ns": header.time_ns,
            "age": header.age,
            "stale": header.stale,
            "frame": header.frame,
            "map_epsg": header.map_epsg,
            "provisional": header.provisional,
        });
        keys.insert("header".to_owned(), shared);
    }
    answer
}

/// The line that ends an answer for people.
pub(crate) fn provenance(header: Option<&api::Header>) -> String {
    let header = header.cloned().unwrap_or_default();
    let epsg = header
        .map_epsg
        .filter(|_| header.frame == "map")
        .map_or(String::new(), |code| format!(" (EPSG:{code})"));
    let stale = if header.stale {
        "; STALE: a sensor is silent"
    } else {
        ""
    };
    format!(
        "frame {}{epsg}, snapshot {}, {:.2} s old{stale}",
        header.frame, header.snapshot, header.age
    )
}

/// Little-endian float32, as grids and images carry them.
pub(crate) fn floats(bytes: &[u8]) -> Vec<f32> {
    bytes
        .as_chunks()
        .0
        .iter()
        .copied()
        .map(f32::from_le_bytes)
        .collect()
}
