//! `egosphere fleet`.

use std::time::Duration;

use anyhow::{anyhow, bail};
use clap::{Args, Subcommand};
use egosphere_core::Frame;
use egosphere_proto::v1 as api;
use egosphere_proto::v1::assign_request::Kind;
use egosphere_proto::v1::fleet_client::FleetClient;

use crate::arguments::{Area, Points, points};
use crate::client::{Channel, Server, with_header};
use crate::fleet::{status_json, status_text, task_json, task_text};
use crate::print::Style;

const POLLING: Duration = Duration::from_millis(200);

/// See a fleet, or give its vehicles a task together
///
/// Any member will do: a vehicle or a base station, with [fleet] in its configuration.
#[derive(Args)]
#[command(
    after_help = "Example:\n  egosphere fleet survey --frame body '10,-40;110,-40;110,40;10,40'"
)]
pub(crate) struct Fleet {
    #[command(subcommand)]
    verb: Verb,
}

#[derive(Subcommand)]
enum Verb {
    /// The members, the tasks and the traffic
    #[command(after_help = "Example:\n  egosphere fleet status --frame latlon")]
    Status {
        /// map, odom, body, utm or latlon
        #[arg(long, default_value_t)]
        frame: Frame,
        #[command(flatten)]
        server: Server,
    },
    /// Cover a polygon in lanes, which are shared out
    #[command(
        after_help = "Example:\n  egosphere fleet survey --frame body '0,0;90,0;90,60;0,60' --wait"
    )]
    Survey {
        #[command(flatten)]
        area: Area,
        #[command(flatten)]
        task: Task,
    },
    /// Have each goal reached by one of the vehicles
    #[command(after_help = "Example:\n  egosphere fleet visit --frame body '40,30;40,-30;80,0'")]
    Visit {
        /// The goals, in any order
        #[arg(value_name = "X,Y;X,Y;...", allow_hyphen_values = true, value_parser = points)]
        goals: Points,
        #[command(flatten)]
        task: Task,
    },
    /// Drive a route in single file
    #[command(after_help = "Example:\n  egosphere fleet convoy --frame body '30,0;120,0' --gap 15")]
    Convoy {
        /// The route
        #[arg(value_name = "X,Y;X,Y;...", allow_hyphen_values = true, value_parser = points)]
        waypoints: Points,
        /// From middle to middle [default: 12]
        #[arg(long, value_name = "M")]
        gap: Option<f64>,
        #[command(flatten)]
        task: Task,
    },
    /// Stop the task. It fails if a vehicle is out of contact, and is no emergency stop
    #[command(after_help = "Example:\n  egosphere fleet stop")]
    Stop(Target),
    /// Go on with the last task, with every vehicle that is able now
    #[command(after_help = "Example:\n  egosphere fleet resume --unit north")]
    Resume {
        /// Return only when it is over
        #[arg(long)]
        wait: bool,
        #[command(flatten)]
        target: Target,
    },
}

#[derive(Args)]
struct Target {
    /// Such as north/alpha [default: the whole fleet]
    #[arg(long)]
    unit: Option<String>,
    #[command(flatten)]
    server: Server,
}

#[derive(Args)]
struct Task {
    /// The greatest speed, in m/s [default: each vehicle's]
    #[arg(long)]
    speed: Option<f64>,
    /// Return only when it is over
    #[arg(long)]
    wait: bool,
    /// map, odom, body, utm or latlon
    #[arg(long, default_value_t)]
    frame: Frame,
    #[command(flatten)]
    target: Target,
}

impl Fleet {
    pub(super) fn run(self, style: Style) -> anyhow::Result<()> {
        let signal = |wait, target| Task {
            speed: None,
            wait,
            frame: Frame::default(),
            target,
        };
        let (kind, task) = match self.verb {
            Verb::Status { frame, server } => {
                let request = api::GetFleetRequest {
                    frame: frame.to_string(),
                };
                let status = server.connect(async |channel| {
                    Ok(FleetClient::new(channel)
                        .get_fleet(request)
                        .await?
                        .into_inner())
                })?;
                let json = with_header(status_json(&status), status.header.as_ref());
                return style.result(&json, || status_text(&status, frame));
            }
            Verb::Survey { area, task } => (Kind::Survey(area.message()), task),
            Verb::Visit { goals, task } => (
                Kind::Visit(api::Visit {
                    goals: goals.messages(),
                }),
                task,
            ),
            Verb::Convoy {
                waypoints,
                gap,
                task,
            } => (
                Kind::Convoy(api::Convoy {
                    waypoints: waypoints.messages(),
                    gap,
                }),
                task,
            ),
            Verb::Stop(target) => (Kind::Stop(api::FleetSignal {}), signal(false, target)),
            Verb::Resume { wait, target } => {
                (Kind::Resume(api::FleetSignal {}), signal(wait, target))
            }
        };
        let request = api::AssignRequest {
            frame: task.frame.to_string(),
            unit: task.target.unit.unwrap_or_default(),
            kind: Some(kind),
            speed: task.speed,
        };
        let outcome = task.target.server.connect(async |channel| {
            let mut client = FleetClient::new(channel);
            let response = client.assign(request).await?.into_inner();
            let posted = response.task.unwrap_or_default();
            follow(&mut client, posted, task.wait).await
        })?;
        style.result(&task_json(&outcome), || task_text(&outcome))
    }
}

/// Until a vehicle has taken it up, or with `waits` until it is over. With no vehicle to do it, the
/// task stays posted for those that come into contact; `waits` then gives up.
async fn follow(
    client: &mut FleetClient<Channel>,
    mut task: api::FleetTask,
    waits: bool,
) -> anyhow::Result<api::FleetTask> {
    /// Of polls in a row that find no vehicle at it: without `waits`, and with.
    const MOST_IDLE: [u32; 2] = [10, 150];
    if task.kind == "stop" && !task.silent.is_empty() {
        let names = task.silent.join(", ");
        bail!("the stop has not reached {names}; it will once there is contact again");
    }
    let mut idle = 0;
    while task.state == "waiting" || waits && task.state == "running" {
        tokio::time::sleep(POLLING).await;
        let status = client
            .get_fleet(api::GetFleetRequest::default())
            .await?
            .into_inner();
        let found = status.tasks.iter().find(|other| other.id == task.id);
        task = found
            .cloned()
            .ok_or_else(|| anyhow!("the task has been replaced"))?;
        idle = if task.state == "waiting" { idle + 1 } else { 0 };
        match idle > MOST_IDLE[usize::from(waits)] {
            true if waits => bail!(
                "{}; no vehicle takes part, and `fleet status` says why",
                task_text(&task)
            ),
            true => break,
            false => {}
        }
    }
    match waits && (task.skipped > 0 || task.state != "done") {
        true => Err(anyhow!("{}", task_text(&task))),
        false => Ok(task),
    }
}
