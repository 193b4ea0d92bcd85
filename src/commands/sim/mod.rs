//! `egosphere sim`.

mod listeners;
mod referee;
mod serving;
mod team;
mod team_verdict;
mod verdict;

use std::path::PathBuf;
use std::time::Instant;

use anyhow::anyhow;
use clap::Args;
use egosphere_core::Sensor;
use egosphere_drivers::simulator::Fault;
use egosphere_planner::coordination::Verb;
use egosphere_runtime::output::{MapWriter, write_exercise, write_text};
use egosphere_runtime::{Lockstep, Pipeline, Rate, Setup};
use egosphere_server::Bridge;

use self::listeners::Listeners;
use self::referee::{Referee, mission_to};
use self::serving::Serving;
use self::verdict::verdict;
use crate::compute::Compute;
use crate::interruption::Interruption;
use crate::missions::MissionFile;
use crate::print::Style;

/// Have a simulated vehicle run a mission, and judge it by the truth
///
/// It knows only what its simulated sensors tell it. Time is simulated, and waits for the planners.
/// The exit code is 0 whatever the outcome.
#[derive(Args)]
#[command(after_help = "Example:\n  egosphere sim ditch --seed 3 --out run")]
pub(crate) struct Sim {
    /// slalom, ditch, overhang, side-slope, dead-end, crossing, tall-grass, blind, survey, or a
    /// TOML file
    scenario: PathBuf,
    /// Varies the world and the sensors' noise [default: 1, or the file's]
    #[arg(long, value_name = "N")]
    seed: Option<u32>,
    /// What goes wrong on the way: blocked-route, stuck-wheels, dead-lidar, gnss-jump, blind,
    /// planner-lost or stage-panic
    #[arg(long, value_name = "NAME")]
    fault: Option<Fault>,
    /// How many start abreast. They share a survey out, or go to a goal in convoy. A fault strikes
    /// the one that leads
    #[arg(long, value_name = "N", default_value_t = 1)]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=16))]
    vehicles: u8,
    /// The mission to run [default, and with no FILE: to go to the scenario's goal]
    #[arg(long, value_name = "FILE")]
    mission: Option<Option<PathBuf>>,
    /// Let every error fail its step
    #[arg(long)]
    no_recovery: bool,
    /// Start from what missions have learned in this state folder, and add to it
    #[arg(long, value_name = "DIR")]
    state: Option<PathBuf>,
    /// Save the world, the true path, a picture, and the map that the vehicle made
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Serve gRPC on this loopback address, and wait for `egosphere drive` to do the planning
    #[arg(long, value_name = "ADDR")]
    listen: Option<String>,
    #[command(flatten)]
    compute: Compute,
}

impl Sim {
    pub(super) fn run(self, style: Style) -> anyhow::Result<()> {
        let (device, interruption) = (self.compute.open()?, Interruption::catch()?);
        let (mut setup, world) = Setup::of_scenario(&self.scenario, self.seed, self.fault, None)?;
        let surveys = setup
            .exercise
            .as_ref()
            .is_some_and(|exercise| exercise.survey.is_some());
        if self.vehicles > 1 || surveys && self.mission.is_none() {
            return self.run_team(&device, interruption, style);
        }
        setup.fleet = None;
        let no_goal = || {
            anyhow!(
                "{}: it needs a [scenario] table with a `goal`",
                self.scenario.display()
            )
        };
        let exercise = setup.exercise.clone().ok_or_else(no_goal)?;
        let mission = match self.mission.flatten() {
            Some(path) => MissionFile::open(&path)?,
            None => {
                let has_gnss = setup.rig.aids.contains_key(&Sensor::Gnss);
                let text = mission_to(exercise.goal.ok_or_else(no_goal)?, exercise.start, has_gnss);
                MissionFile::new(&self.scenario, text)?
            }
        };
        // Each drive has a world of its own, so only the missions are kept, and not the map.
        setup.state = self.state;
        let bridge = Bridge::new(&setup, true)?;
        setup.state = None;
        mission.submit(&bridge.missions, !self.no_recovery)?;
        let referee = Referee {
            bridge,
            goal: exercise.goal.map(Into::into),
            exercise,
            vehicle: setup.vehicle,
        };
        let lockstep: Lockstep = Box::new(referee.clone().cycles());
        let writer = self
            .out
            .as_ref()
            .map(|out| MapWriter::create(&out.join("map"), &setup))
            .transpose()?;

        let ((notifier, changes), started) = (egosphere_server::changes(), Instant::now());
        let pipeline = Pipeline::start_with(
            setup,
            &device,
            Rate::Max,
            Listeners(writer, notifier),
            Some(lockstep),
        )?;
        let (live, stopper) = (pipeline.live().clone(), pipeline.live().clone());
        interruption.then(move || stopper.stop())?;
        let server = match &self.listen {
            Some(listen) => Some(Serving::start(listen, &live, &referee.bridge, changes)?),
            None => referee.bridge.helm.plan_inside(&live).map(|()| None)?,
        };
        let Listeners(writer, _) = pipeline.wait()?;
        let (result, text) = verdict(&referee, started.elapsed().as_secs_f64());
        server.into_iter().for_each(Serving::finish);
        // A mission that is cut short must not hold up the next drive's.
        referee.bridge.missions.steer(Verb::Cancel, &live).ok();
        referee.bridge.missions.close();
        if let Some((out, writer)) = self.out.as_ref().zip(writer) {
            writer.finish(&live.snapshot(), &live.status())?;
            write_exercise(
                out,
                std::slice::from_ref(&referee.exercise),
                &referee.vehicle,
                &world,
                &result,
            )?;
            write_text(&out.join("mission.toml"), &mission.text)?;
        }
        style.result(&result, || text)
    }
}
