//! `egosphere mission`.

use std::path::PathBuf;

use anyhow::{anyhow, bail};
use clap::{Args, Subcommand};
use egosphere_planner::coordination::Verb;
use egosphere_proto::v1 as api;
use egosphere_proto::v1::missions_client::MissionsClient;
use serde_json::json;

use crate::client::{Channel, MOST_ANSWER_BYTES, Server};
use crate::missions::{
    MissionFile, entry_json, entry_text, headline, learning_json, mission_json, mission_text,
};
use crate::print::{Style, aside, quantity};

/// Give the vehicle a mission, and see how it goes
///
/// A mission is a TOML file of steps; docs/missions.md describes it. The daemon needs planners:
/// `run --drive`, or `egosphere drive` beside it.
#[derive(Args)]
#[command(after_help = "Example:\n  egosphere mission submit examples/mission.toml --wait")]
pub(crate) struct Mission {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// Check a mission and begin it
    #[command(after_help = "Example:\n  egosphere mission submit round.toml --wait")]
    Submit {
        /// The mission, in TOML
        file: PathBuf,
        /// Let every error fail its step
        #[arg(long)]
        no_recovery: bool,
        /// Show its journal, and return when it no longer runs; fail unless it is done
        #[arg(long)]
        wait: bool,
        #[command(flatten)]
        server: Server,
    },
    /// The latest mission's steps, results and journal
    #[command(after_help = "Example:\n  egosphere mission status --json")]
    Status(Server),
    /// Print its journal as it grows, until it is over; with --json, one value a line
    #[command(after_help = "Example:\n  egosphere mission watch")]
    Watch(Server),
    /// Stop the vehicle, and keep the progress
    #[command(after_help = "Example:\n  egosphere mission pause")]
    Pause(Server),
    /// Go on after a pause or a restart, or try again the step that asks for help
    #[command(after_help = "Example:\n  egosphere mission resume")]
    Resume(Server),
    /// Go on without the step that asks for help
    #[command(after_help = "Example:\n  egosphere mission skip")]
    Skip(Server),
    /// Stop it for good
    #[command(after_help = "Example:\n  egosphere mission cancel")]
    Cancel(Server),
    /// The reliabilities that have been learned, with their entropies
    #[command(after_help = "Example:\n  egosphere mission learned")]
    Learned(Server),
}

type Client = MissionsClient<Channel>;

impl Mission {
    pub(super) fn run(self, style: Style) -> anyhow::Result<()> {
        let steer = |server: Server, verb: Verb| {
            let request = api::SteerMissionRequest {
                verb: verb.to_string(),
            };
            let status = ask(&server, async |mut client| {
                let response = client.steer_mission(request).await?.into_inner();
                Ok(response.status.unwrap_or_default())
            })?;
            style.result(&mission_json(&status), || headline(&status))
        };
        match self.action {
            Action::Submit {
                file,
                no_recovery,
                wait,
                server,
            } => {
                let MissionFile { text, name, .. } = MissionFile::open(&file)?;
                let request = api::SubmitMissionRequest {
                    text,
                    name,
                    without_recovery: no_recovery,
                };
                submit(&server, request, wait, style)
                    .map_err(|error| anyhow!("{}: {error}", file.display()))
            }
            Action::Status(server) => {
                let request = api::GetMissionRequest {};
                let status = ask(&server, async |mut client| {
                    Ok(client.get_mission(request).await?.into_inner())
                })?;
                style.result(&mission_json(&status), || mission_text(&status))
            }
            Action::Watch(server) => ask(&server, async |mut client| {
                let print = |entry: &_| style.result(&entry_json(entry), || entry_text(entry));
                let status = follow(
                    &mut client,
                    |status| status.id == 0 || status.is_over(),
                    print,
                )
                .await?;
                anyhow::ensure!(status.id > 0, headline(&status));
                Ok(())
            }),
            Action::Pause(server) => steer(server, Verb::Pause),
            Action::Resume(server) => steer(server, Verb::Resume),
            Action::Skip(server) => steer(server, Verb::Skip),
            Action::Cancel(server) => steer(server, Verb::Cancel),
            Action::Learned(server) => learned(&server, style),
        }
    }
}

fn ask<T>(
    server: &Server,
    conversation: impl AsyncFnOnce(Client) -> anyhow::Result<T>,
) -> anyhow::Result<T> {
    server.connect(async |channel| {
        conversation(Client::new(channel).max_decoding_message_size(MOST_ANSWER_BYTES)).await
    })
}

fn submit(
    server: &Server,
    request: api::SubmitMissionRequest,
    waits: bool,
    style: Style,
) -> anyhow::Result<()> {
    let status = ask(server, async |mut client| {
        let response = client.submit_mission(request).await?.into_inner();
        let begun = response.status.unwrap_or_default();
        if !waits {
            return Ok(begun);
        }
        let print = |entry: &_| {
            aside(entry_text(entry).trim_end());
            Ok(())
        };
        let has_stopped = |now: &api::MissionStatus| now.id != begun.id || now.state != "running";
        match follow(&mut client, has_stopped, print).await? {
            status if status.id != begun.id => bail!("mission {} has taken its place", status.id),
            status if status.state != "done" => bail!("{}", headline(&status)),
            status => Ok(status),
        }
    })?;
    style.result(&mission_json(&status), || headline(&status))
}

async fn follow(
    client: &mut Client,
    is_last: impl Fn(&api::MissionStatus) -> bool,
    print: impl Fn(&api::JournalEntry) -> anyhow::Result<()>,
) -> anyhow::Result<api::MissionStatus> {
    let mut statuses = client
        .watch_mission(api::WatchMissionRequest {})
        .await?
        .into_inner();
    let mut printed = (0, 0);
    while let Some(status) = statuses.message().await? {
        for entry in &status.journal {
            if (status.id, entry.number) > printed {
                printed = (status.id, entry.number);
                print(entry)?;
            }
        }
        if is_last(&status) {
            return Ok(status);
        }
    }
    Err(anyhow!("the daemon has stopped before the mission has"))
}

fn learned(server: &Server, style: Style) -> anyhow::Result<()> {
    let request = api::GetLearningRequest {};
    let learning = ask(server, async |mut client| {
        Ok(client.get_learning(request).await?.into_inner())
    })?;
    let row = |row: &api::Reliability| {
        let api::Reliability {
            kind,
            name,
            trials,
            reliability,
            entropy,
            seconds,
        } = row;
        let seconds = quantity(*seconds, 1, "");
        format!("{kind:<12}{trials:>7}{reliability:>13.2}{entropy:>6.2}{seconds:>9}  {name}\n")
    };
    style.result(
        &json!({ "reliabilities": learning_json(&learning) }),
        || {
            let rows: String = learning.reliabilities.iter().map(row).collect();
            format!("kind         trials  reliability  bits  seconds  name\n{rows}")
        },
    )
}
