//! `egosphere command`: tasks and signals for the vehicle.

use std::time::Duration;

use anyhow::{anyhow, bail};
use clap::{Args, Subcommand};
use egosphere_core::Frame;
use egosphere_proto::v1 as api;
use egosphere_proto::v1::command_request::Kind;
use egosphere_proto::v1::driver_client::DriverClient;

use crate::arguments::{Area, Points, Values, finite, points};
use crate::client::{Channel, Server};
use crate::driving::{command_json, command_text, task_json, task_text};
use crate::print::Style;

const POLLING: Duration = Duration::from_millis(100);

/// Tell the vehicle what to do
///
/// The daemon needs planners: `run --drive`, or `egosphere drive` beside it. A task takes the place
/// of those before it, unless it is queued. One that cannot be done fails with the reason.
#[derive(Args)]
#[command(after_help = "Example:\n  egosphere command go-to --frame body 40,10 --wait")]
pub(crate) struct Order {
    #[command(subcommand)]
    verb: Verb,
}

#[derive(Subcommand)]
enum Verb {
    /// Drive to a place
    #[command(after_help = "Example:\n  egosphere command go-to --frame latlon 49.01,8.43")]
    GoTo {
        /// For the middle of the footprint
        #[arg(value_name = "X,Y", allow_hyphen_values = true, value_parser = finite::<2>)]
        place: [f64; 2],
        /// How near is near enough [default: a third of the vehicle's length]
        #[arg(long, value_name = "M")]
        tolerance: Option<f64>,
        /// Which way to face there, anticlockwise from x
        #[arg(long, value_name = "DEGREES", allow_hyphen_values = true)]
        heading: Option<f64>,
        #[command(flatten)]
        task: Task,
    },
    /// Pass each waypoint in turn
    #[command(after_help = "Example:\n  egosphere command follow-route '30,0;30,20;0,20'")]
    FollowRoute {
        /// The route
        #[arg(value_name = "X,Y;X,Y;...", allow_hyphen_values = true, value_parser = points)]
        waypoints: Points,
        /// Go round for ever
        #[arg(long)]
        repeat: bool,
        #[command(flatten)]
        task: Task,
    },
    /// Follow an object until told otherwise
    #[command(after_help = "Example:\n  egosphere command follow-entity 42 --distance 6")]
    FollowEntity {
        /// As `what-is --entities` gives it
        id: u64,
        /// From middle to middle [default: three of the vehicle's lengths]
        #[arg(long, value_name = "M")]
        distance: Option<f64>,
        #[command(flatten)]
        task: Task,
    },
    /// Drive back the way that it came
    #[command(after_help = "Example:\n  egosphere command retrace --distance 50")]
    Retrace {
        /// How far [default: all the way]
        #[arg(long, value_name = "M")]
        distance: Option<f64>,
        #[command(flatten)]
        task: Task,
    },
    /// Face the other way
    #[command(after_help = "Example:\n  egosphere command turn-around --wait")]
    TurnAround(Task),
    /// Drive straight backwards
    #[command(after_help = "Example:\n  egosphere command back-up 3")]
    BackUp {
        /// How far
        metres: f64,
        #[command(flatten)]
        task: Task,
    },
    /// Cover a polygon in lanes
    #[command(after_help = "Example:\n  egosphere command survey '0,0;60,0;60,30;0,30'")]
    Survey {
        #[command(flatten)]
        area: Area,
        #[command(flatten)]
        task: Task,
    },
    /// Stop, and keep the tasks
    #[command(after_help = "Example:\n  egosphere command pause")]
    Pause(Server),
    /// End a pause or an emergency stop
    #[command(after_help = "Example:\n  egosphere command resume")]
    Resume(Server),
    /// Stop, and drop the tasks
    #[command(after_help = "Example:\n  egosphere command abort")]
    Abort(Server),
    /// Brake at once, drop the tasks, and take none until `resume`
    #[command(
        alias = "stop",
        after_help = "Example:\n  egosphere command emergency-stop"
    )]
    EmergencyStop(Server),
    /// Print each drive command as it leaves for the vehicle; with --json, one value a line
    #[command(after_help = "Example:\n  egosphere command watch --count 20")]
    Watch {
        /// Stop after this many
        #[arg(long, value_name = "N")]
        count: Option<u64>,
        #[command(flatten)]
        server: Server,
    },
}

#[derive(Args)]
struct Task {
    /// The greatest speed, in m/s [default: the vehicle's]
    #[arg(long)]
    speed: Option<f64>,
    /// Fail if it is not done this long after its turn comes
    #[arg(long, value_name = "SECONDS")]
    time_limit: Option<f64>,
    /// Begin when the tasks before it are done
    #[arg(long)]
    queue: bool,
    /// Return only when it is over
    #[arg(long)]
    wait: bool,
    #[command(flatten)]
    values: Values,
    /// map, odom, body, utm or latlon
    #[arg(long, default_value_t)]
    frame: Frame,
    #[command(flatten)]
    server: Server,
}

impl Order {
    pub(super) fn run(self, style: Style) -> anyhow::Result<()> {
        let signal = |server, kind: fn(api::Signal) -> Kind| {
            send(&server, kind(api::Signal::default()).into(), false, style)
        };
        let (kind, task) = match self.verb {
            Verb::GoTo {
                place: [x, y],
                tolerance,
                heading,
                task,
            } => (
                Kind::GoTo(api::GoTo {
                    point: Some(api::Point2 { x, y }),
                    tolerance,
                    heading: heading.map(f64::to_radians),
                }),
                task,
            ),
            Verb::FollowRoute {
                waypoints,
                repeat,
                task,
            } => (
                Kind::FollowRoute(api::FollowRoute {
                    waypoints: waypoints.messages(),
                    repeat,
                }),
                task,
            ),
            Verb::FollowEntity { id, distance, task } => {
                (Kind::FollowEntity(api::FollowEntity { id, distance }), task)
            }
            Verb::Retrace { distance, task } => (Kind::Retrace(api::Retrace { distance }), task),
            Verb::TurnAround(task) => (Kind::TurnAround(api::TurnAround {}), task),
            Verb::BackUp { metres, task } => (Kind::BackUp(api::BackUp { distance: metres }), task),
            Verb::Survey { area, task } => (Kind::Survey(area.message()), task),
            Verb::Pause(server) => return signal(server, Kind::Pause),
            Verb::Resume(server) => return signal(server, Kind::Resume),
            Verb::Abort(server) => return signal(server, Kind::Abort),
            Verb::EmergencyStop(server) => return signal(server, Kind::EmergencyStop),
            Verb::Watch { count, server } => return watch(&server, count, style),
        };
        let request = api::CommandRequest {
            frame: task.frame.to_string(),
            kind: Some(kind),
            speed: task.speed,
            values: Some(task.values.message()),
            time_limit: task.time_limit,
            queued: task.queue,
            ..Default::default()
        };
        send(&task.server, request, task.wait, style)
    }
}

fn send(
    server: &Server,
    request: api::CommandRequest,
    waits: bool,
    style: Style,
) -> anyhow::Result<()> {
    let task = server.connect(async |channel| {
        let mut client = DriverClient::new(channel);
        let task = client
            .command(request)
            .await?
            .into_inner()
            .task
            .unwrap_or_default();
        if waits {
            outcome(&mut client, task).await
        } else {
            Ok(task)
        }
    })?;
    if task.is_over() && task.state != "done" {
        bail!("{}", task_text(&task));
    }
    style.result(&task_json(&task), || task_text(&task))
}

async fn outcome(
    client: &mut DriverClient<Channel>,
    mut task: api::TaskStatus,
) -> anyhow::Result<api::TaskStatus> {
    while !task.is_over() {
        tokio::time::sleep(POLLING).await;
        let (id, tasks) = (
            task.id,
            client
                .get_drive_status(api::GetDriveStatusRequest {})
                .await?
                .into_inner()
                .tasks,
        );
        task = tasks
            .into_iter()
            .find(|task| task.id == id)
            .ok_or_else(|| anyhow!("task {id} is no longer known: the planner has changed"))?;
    }
    Ok(task)
}

fn watch(server: &Server, count: Option<u64>, style: Style) -> anyhow::Result<()> {
    server.connect(async |channel| {
        let mut commands = DriverClient::new(channel)
            .drive(api::DriveRequest {})
            .await?
            .into_inner();
        for _ in 0..count.unwrap_or(u64::MAX) {
            let Some(command) = commands.message().await? else {
                break;
            };
            style.result(&command_json(&command), || command_text(&command))?;
        }
        Ok(())
    })
}
