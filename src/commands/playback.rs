//! `egosphere playback`.

use clap::Args;
use egosphere_proto::v1 as api;
use egosphere_proto::v1::ingest_client::IngestClient;
use serde_json::json;

use crate::client::Server;
use crate::print::Style;

/// Pause, step or resume a daemon's recording or simulator
#[derive(Args)]
#[command(after_help = "Example:\n  egosphere playback step")]
pub(crate) struct Playback {
    /// pause, step (a tenth of a second) or resume
    verb: egosphere_runtime::Playback,
    #[command(flatten)]
    server: Server,
}

impl Playback {
    pub(super) fn run(self, style: Style) -> anyhow::Result<()> {
        let request = api::PlayRequest {
            verb: self.verb.to_string(),
        };
        self.server
            .connect(async |channel| Ok(IngestClient::new(channel).play(request).await?))?;
        let state = if self.verb == egosphere_runtime::Playback::Resume {
            "playing"
        } else {
            "paused"
        };
        style.result(&json!({ "playback": state }), || state.to_owned())
    }
}
