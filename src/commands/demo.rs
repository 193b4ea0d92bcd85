//! `egosphere demo`.

use std::net::SocketAddr;
use std::path::Path;

use clap::Args;
use egosphere_drivers::FileError;
use egosphere_drivers::simulator::Route;
use egosphere_runtime::Setup;

use super::daemon::{Daemon, Planners};
use crate::client::DEFAULT_ADDRESS;
use crate::missions::MissionFile;
use crate::print::Style;

/// Run the daemon on the built-in simulator
///
/// A vehicle with a LiDAR and a stereo pair drives itself round a circuit, past rocks, trees, a
/// ditch and walkers, until SIGINT or SIGTERM. `egosphere command` gives it other tasks.
#[derive(Args)]
#[command(after_help = "Example:\n  egosphere demo --seed 7")]
pub(crate) struct Demo {
    /// Chooses the world
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u32,
    #[command(flatten)]
    daemon: Daemon,
}

impl Demo {
    pub(super) fn run(self, style: Style) -> anyhow::Result<()> {
        let device = self.daemon.compute.open_for_long()?;
        let setup = Setup::from_toml(
            Path::new("demo"),
            &format!(
                "simulator.seed = {}\nscenario.countryside = true\n[camera.camera]",
                self.seed
            ),
        )?;
        let planners = Planners::Inside(Some(Box::new(patrol()?)));
        self.daemon
            .serve(setup, &device, style, planners, suggestions)
    }
}

/// Commands to try on the daemon at this address.
fn suggestions(address: SocketAddr) -> String {
    let program = std::env::args()
        .next()
        .unwrap_or_else(|| "egosphere".to_owned());
    let server = if address.to_string() == DEFAULT_ADDRESS {
        String::new()
    } else {
        format!(" --server {address}")
    };
    let questions = [
        "status",
        "what-is --frame body --at=8,0",
        "what-if --frame body --path='0,0;15,0' --path='0,0;15,-12'",
        "what-is --image flow --out flow.png",
        "command go-to --frame body 25,10",
    ];
    let lines = questions.map(|question| format!("  {program} {question}{server}\n"));
    format!(
        "Ask it from another terminal; Ctrl-C stops it.\n{}",
        lines.concat()
    )
}

/// Round and round the circuit, looking for people after each lap.
fn patrol() -> Result<MissionFile, FileError> {
    const WAYPOINTS: u32 = 24;
    let spacing = std::f64::consts::TAU * Route::CIRCUIT_RADIUS_M / f64::from(WAYPOINTS);
    let waypoint = |step| {
        Route::circuit(0.0)
            .place(spacing * f64::from(step), 0.0)
            .0
            .into()
    };
    let waypoints: Vec<[f64; 2]> = (1..=WAYPOINTS).map(waypoint).collect();
    let text = format!(
        "defaults.frame = 'odom'
        [[step]]
        name = 'laps'
        repeat = 10000
        sequence = [
            {{ name = 'drive a lap', do = 'follow_route', waypoints = {waypoints:?} }},
            {{ name = 'find people', do = 'find', class = 'person', result = 'people' }},
            {{ name = 'let them pass', do = 'wait', seconds = 3, if = 'people > 0' }},
        ]"
    );
    MissionFile::new(Path::new("patrol"), text)
}
