//! `egosphere sim`.

mod referee;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use anyhow::anyhow;
use clap::Args;
use egosphere_drivers::FileError;
use egosphere_perception::Observation;
use egosphere_runtime::output::{MapWriter, write_exercise};
use egosphere_runtime::{Fault, Listener, Live, Pipeline, Rate, Setup, Status};
use egosphere_server::{Changes, Helm, Notifier};
use egosphere_worldmodel::{Departure, Snapshot};
use serde_json::{Value, json};

use self::referee::Referee;
use super::run::loopback;
use crate::arguments::Compute;
use crate::driving::{nodes_json, nodes_text};
use crate::interruption::Interruption;
use crate::print::{Style, aside};

/// Have a simulated vehicle drive itself to a goal, and judge it by the truth
///
/// It knows only what its simulated sensors tell it. Time is simulated, and waits for the planners.
/// The exit code is 0 whatever the outcome.
#[derive(Args)]
#[command(after_help = "Example:\n  egosphere sim ditch --seed 3 --out run")]
pub(crate) struct Sim {
    /// slalom, ditch, overhang, side-slope, dead-end, crossing, tall-grass, blind, or a TOML file
    scenario: PathBuf,
    /// Varies the world and the sensors' noise [default: 1, or the file's]
    #[arg(long, value_name = "N")]
    seed: Option<u32>,
    /// What goes wrong on the way: blind or planner-lost
    #[arg(long, value_name = "NAME")]
    fault: Option<Fault>,
    /// Save the world, the true path, a picture, and the map that the vehicle made
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Serve gRPC on this loopback address, and wait for `egosphere drive` to do the planning
    #[arg(long, value_name = "ADDR")]
    listen: Option<String>,
    #[command(flatten)]
    compute: Compute,
}

struct Listeners(Option<MapWriter>, Notifier);

impl Listener for Listeners {
    fn observed(
        &mut self,
        observation: &Observation,
        snapshot: &Snapshot,
    ) -> Result<(), FileError> {
        self.0
            .iter_mut()
            .try_for_each(|writer| writer.observed(observation, snapshot))
    }

    fn departed(&mut self, departure: &Departure) -> Result<(), FileError> {
        self.0
            .iter_mut()
            .try_for_each(|writer| writer.departed(departure))
    }

    fn published(&mut self, status: &Status) {
        self.1.published(status);
    }
}

impl Sim {
    pub(super) fn run(self, style: Style) -> anyhow::Result<()> {
        let (device, interruption) = (self.compute.open()?, Interruption::catch()?);
        let (mut setup, world) = Setup::of_scenario(&self.scenario, self.seed)?;
        let no_goal = || {
            anyhow!(
                "{}: it needs a [scenario] table with a `goal`",
                self.scenario.display()
            )
        };
        let mut exercise = setup.exercise.clone().ok_or_else(no_goal)?;
        self.fault
            .into_iter()
            .for_each(|fault| exercise.inject(fault));
        let referee = Referee {
            task: Arc::default(),
            helm: Helm::new(&setup),
            goal: exercise.goal.ok_or_else(no_goal)?.into(),
            exercise,
            vehicle: setup.vehicle,
        };
        setup.lockstep = Some(Box::new(referee.clone().cycles()));
        let writer = self
            .out
            .as_ref()
            .map(|out| MapWriter::create(&out.join("map"), &setup))
            .transpose()?;

        let ((notifier, changes), started) = (egosphere_server::changes(), Instant::now());
        let pipeline = Pipeline::start(setup, &device, Rate::Max, Listeners(writer, notifier))?;
        let (live, stopper) = (pipeline.live().clone(), pipeline.live().clone());
        interruption.then(move || stopper.stop())?;
        let server = match &self.listen {
            Some(listen) => Some(Serving::start(listen, &live, &referee.helm, changes)?),
            None => referee.helm.plan_inside(&live).map(|()| None)?,
        };
        let Listeners(writer, _) = pipeline.wait()?;
        let (result, text) = verdict(&referee, started.elapsed().as_secs_f64());
        server.into_iter().for_each(Serving::finish);
        if let Some((out, writer)) = self.out.as_ref().zip(writer) {
            writer.finish(&live.snapshot(), &live.status())?;
            write_exercise(out, &referee.exercise, &referee.vehicle, &world, &result)?;
        }
        style.result(&result, || text)
    }
}

fn verdict(referee: &Referee, wall_seconds: f64) -> (Value, String) {
    let (account, nodes) = (referee.exercise.ride.account(), referee.helm.status().nodes);
    let (reached, miss, seconds, driven) = (
        referee.is_reached(&account),
        referee.miss(&account),
        account.seconds,
        account.driven,
    );
    let (ending, mean) = (
        referee
            .ending(&account)
            .unwrap_or("it was interrupted".to_owned()),
        driven / seconds.max(1e-3),
    );
    let result = json!({
        "reached": reached,
        "collisions": u8::from(account.mishap.is_some()),
        "seconds": seconds,
        "ending": ending,
        "mishap": account.mishap.map(|(mishap, _)| mishap.name()),
        "driven": driven,
        "from_goal": miss,
        "mean_speed": mean,
        "top_speed": account.top_speed,
        "wall_seconds": wall_seconds,
        "nodes": nodes_json(&nodes),
    });
    let (word, times) = (
        if reached { "Reached" } else { "NOT reached" },
        seconds / wall_seconds,
    );
    let figures =
        format!("{driven:.1} m in {seconds:.1} s, {mean:.1} m/s; {miss:.1} m from the goal");
    (
        result,
        format!(
            "{word}: {ending}\n{figures}; {times:.1} times real time\n\n{}",
            nodes_text(&nodes)
        ),
    )
}

/// The gRPC server, for a planner in another process.
struct Serving {
    runtime: tokio::runtime::Runtime,
    close: tokio::sync::oneshot::Sender<()>,
    task: tokio::task::JoinHandle<Result<(), egosphere_server::ServeError>>,
}

impl Serving {
    fn start(
        listen: &str,
        live: &Arc<Live>,
        helm: &Arc<Helm>,
        changes: Changes,
    ) -> anyhow::Result<Self> {
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .thread_name("grpc")
            .enable_all()
            .build()?;
        let bound = runtime.block_on(tokio::net::TcpListener::bind(loopback(listen)?));
        let listener = bound.map_err(|error| anyhow!("--listen {listen}: {error}"))?;
        aside(format_args!(
            "Waiting for: egosphere drive --server {}",
            listener.local_addr()?
        ));
        let (close, closed) = tokio::sync::oneshot::channel();
        let shutdown = async { closed.await.unwrap_or_default() };
        let task = runtime.spawn(egosphere_server::serve(
            listener,
            live.clone(),
            helm.clone(),
            changes,
            shutdown,
        ));
        Ok(Self {
            runtime,
            close,
            task,
        })
    }

    fn finish(self) {
        drop(self.close);
        self.runtime.block_on(self.task).ok();
    }
}
