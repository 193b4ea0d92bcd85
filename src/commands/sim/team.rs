//! Several vehicles in one world, each with its own pipeline, all in step.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::Instant;

use anyhow::{anyhow, ensure};
use egosphere_drivers::simulator::{Fault, origin};
use egosphere_fleet::Member;
use egosphere_proto::v1 as api;
use egosphere_proto::v1::assign_request::Kind;
use egosphere_runtime::output::{MapWriter, write_exercise};
use egosphere_runtime::{Exercise, Live, Lockstep, Pipeline, Rate, Setup};
use egosphere_server::Bridge;
use egosphere_shaders::Device;

use super::Sim;
use super::listeners::Listeners;
use super::referee::AT_REST;
use super::team_verdict::{Account, verdict};
use crate::interruption::Interruption;
use crate::print::Style;

/// The task is given after this many seconds, when all have met.
const MUSTER_S: f64 = 1.0;
/// With no vehicle at it for this many, it is over.
const IDLE_S: f64 = 15.0;

struct Seat {
    live: Arc<Live>,
    bridge: Arc<Bridge>,
    exercise: Exercise,
    /// It waits at the end of each cycle, until it is told whether its planners still run.
    ready: Receiver<()>,
    go: SyncSender<bool>,
}

impl Seat {
    /// After the fault `planner_lost`, its whole daemon is as good as killed.
    fn is_alive(&self) -> bool {
        self.exercise.fault != Some(Fault::PlannerLost)
            || self.exercise.ride.account().seconds < self.exercise.fault_after
    }
}

impl Sim {
    pub(super) fn run_team(
        self,
        device: &Device,
        interruption: Interruption,
        style: Style,
    ) -> anyhow::Result<()> {
        ensure!(
            self.mission.is_none() && self.listen.is_none() && self.state.is_none(),
            "--mission, --listen and --state are for one vehicle with a goal"
        );
        let (count, started) = (usize::from(self.vehicles), Instant::now());
        let (mut seats, mut pipelines, mut world) = (Vec::new(), Vec::new(), String::new());
        for seat in 0..count {
            let setup;
            (setup, world) = Setup::of_scenario(
                &self.scenario,
                self.seed,
                self.fault.filter(|_| seat == 0),
                Some([seat, count]),
            )?;
            let exercise = setup
                .exercise
                .clone()
                .filter(|exercise| task(exercise).is_some());
            let exercise = exercise.ok_or_else(|| {
                anyhow!(
                    "{}: it needs a [scenario] table with a `goal` or a `survey`",
                    self.scenario.display()
                )
            })?;
            let out = self.out.as_ref().filter(|_| seat == 0);
            let writer = out
                .map(|out| MapWriter::create(&out.join("map"), &setup))
                .transpose()?;
            let (bridge, (is_ready, ready), (go, may_go)) =
                (Bridge::new(&setup, true)?, sync_channel(1), sync_channel(1));
            let own = bridge.clone();
            let lockstep: Lockstep = Box::new(move |live| {
                if is_ready.send(()).is_ok() && may_go.recv() == Ok(true) {
                    own.cycle(live);
                }
            });
            let listeners = Listeners(writer, egosphere_server::changes().0);
            let live = pipelines
                .push_mut(Pipeline::start_with(
                    setup,
                    device,
                    Rate::Max,
                    listeners,
                    Some(lockstep),
                )?)
                .live()
                .clone();
            bridge.helm.plan_inside(&live)?;
            seats.push(Seat {
                live,
                bridge,
                exercise,
                ready,
                go,
            });
        }
        let lives: Vec<_> = seats.iter().map(|seat| seat.live.clone()).collect();
        let first = lives[0].clone();
        interruption.then(move || first.stop())?;
        let account = conduct(&seats, Member::linked(&lives));
        lives.iter().for_each(|live| live.stop());
        let exercises: Vec<_> = seats.into_iter().map(|seat| seat.exercise).collect();
        let listeners = pipelines
            .into_iter()
            .map(Pipeline::wait)
            .collect::<Result<Vec<_>, _>>()?;
        let vehicle = *lives[0].snapshot().vehicle();
        let (result, text) = verdict(
            &account?,
            &exercises,
            &vehicle,
            started.elapsed().as_secs_f64(),
        );
        if let Some((out, writer)) = self.out.as_ref().zip(
            listeners
                .into_iter()
                .find_map(|Listeners(writer, _)| writer),
        ) {
            writer.finish(&lives[0].snapshot(), &lives[0].status())?;
            exercises[0].ride.meet(Vec::new());
            write_exercise(out, &exercises, &vehicle, &world, &result)?;
        }
        style.result(&result, || text)
    }
}

fn task(exercise: &Exercise) -> Option<Kind> {
    let (_, [easting, northing]) = origin()?;
    let point = |[x, y]: [f64; 2]| api::Point2 {
        x: easting + x,
        y: northing + y,
    };
    Some(match &exercise.survey {
        Some((corners, spacing)) => Kind::Survey(api::Survey {
            corners: corners.iter().copied().map(point).collect(),
            spacing: Some(*spacing),
        }),
        None => Kind::Convoy(api::Convoy {
            waypoints: vec![point(exercise.goal?)],
            gap: None,
        }),
    })
}

/// While all wait, it moves each vehicle in the others' worlds and carries their messages.
fn conduct(seats: &[Seat], mut members: Vec<Member>) -> anyhow::Result<Account> {
    let (mut account, mut busy) = (Account::default(), 0.0);
    let refused = |status: tonic::Status| anyhow!("the scenario's task: {}", status.message());
    // The last is the one that no fault strikes.
    let Some(last) = seats.last() else {
        return Ok(account);
    };
    while seats.iter().all(|seat| seat.ready.recv().is_ok()) {
        let (now, truths): (_, Vec<_>) = (
            last.live.now(),
            seats
                .iter()
                .map(|seat| seat.exercise.ride.account())
                .collect(),
        );
        for (index, (seat, member)) in seats.iter().zip(&mut members).enumerate() {
            let others = seats
                .iter()
                .enumerate()
                .filter(|(other, _)| *other != index);
            seat.exercise.ride.meet(
                others
                    .map(|(_, other)| other.exercise.ride.hull())
                    .collect(),
            );
            if seat.is_alive() {
                member.cycle(now);
            }
        }
        let seconds = truths[0].seconds;
        account.note(&truths);
        account.fleets = (seats
            .iter()
            .map(|seat| seat.bridge.fleet.status(&seat.live, "")))
        .collect::<Result<_, _>>()
        .map_err(refused)?;
        let state = account.task().map(|task| task.state.clone());
        busy = if state.as_deref() == Some("running") {
            seconds
        } else {
            busy
        };
        account.ending = match (
            state.as_deref(),
            truths.iter().find_map(|truth| truth.mishap),
        ) {
            (_, Some((mishap, seconds))) => Some(format!("collision ({mishap}) at {seconds:.1} s")),
            _ if seconds > last.exercise.seconds => Some("its time ran out".to_owned()),
            (Some("done"), _) if truths.iter().all(|truth| truth.speed <= AT_REST) => {
                Some("the task is done".to_owned())
            }
            _ if seconds > busy + IDLE_S => Some("no vehicle takes part".to_owned()),
            (None, _) if seconds >= MUSTER_S => {
                let request = api::AssignRequest {
                    kind: task(&last.exercise),
                    ..Default::default()
                };
                last.bridge
                    .fleet
                    .assign(&last.live, request)
                    .map(|_| None)
                    .map_err(refused)?
            }
            _ => None,
        };
        if account.ending.is_some() {
            break;
        }
        for seat in seats {
            seat.go.send(seat.is_alive()).ok();
        }
    }
    Ok(account)
}
