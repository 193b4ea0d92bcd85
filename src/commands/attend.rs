//! `egosphere attend`.

use clap::Args;
use egosphere_proto::v1 as api;
use egosphere_proto::v1::ingest_client::IngestClient;
use serde_json::json;

use crate::arguments::named_number;
use crate::client::Server;
use crate::print::Style;

/// Tell a daemon which classes and objects the task cares about
///
/// It takes the place of what the daemon was told before; with no options, nothing is favoured.
#[derive(Args)]
#[command(
    after_help = "Example:\n  egosphere attend --class person=3 --class vegetation=0 --id 42"
)]
pub(crate) struct Attend {
    /// What the worth of a class and its kinds is multiplied by; once for each
    #[arg(long, value_name = "NAME=WEIGHT", value_parser = named_number)]
    class: Vec<(String, f64)>,
    /// Objects to keep in view at any range
    #[arg(long, value_name = "ID,...", value_delimiter = ',')]
    id: Vec<u64>,
    #[command(flatten)]
    server: Server,
}

impl Attend {
    pub(super) fn run(self, style: Style) -> anyhow::Result<()> {
        let request = api::AttendRequest {
            classes: self.class.into_iter().collect(),
            entities: self.id,
        };
        self.server
            .connect(async |channel| Ok(IngestClient::new(channel).attend(request).await?))?;
        style.result(&json!({}), || {
            "The task counts from the next reading on".to_owned()
        })
    }
}
