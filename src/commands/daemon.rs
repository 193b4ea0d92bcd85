//! What `run` and `demo` share: the daemon, from its start to its end.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::anyhow;
use clap::Args;
use egosphere_fleet::{RosLink, Running};
use egosphere_runtime::{Live, Lockstep, Pipeline, Rate, Ros, RuntimeError, Setup};
use egosphere_server::Bridge;
use egosphere_shaders::Device;
use serde_json::json;
use tokio::task::JoinHandle;

use crate::arguments::Keep;
use crate::compute::Compute;
use crate::interruption::Signals;
use crate::listening::{Listening, bind, console_url, resolve, runtime};
use crate::missions::MissionFile;
use crate::print::Style;
use crate::supervision::{stopping, supervise};

const IO_THREADS: usize = 2;
/// At the end a stage finishes the reading in hand, which on a software adapter takes seconds.
const FINISHING: Duration = Duration::from_secs(3);

/// Where the planners run.
pub(super) enum Planners {
    /// In `egosphere drive`, if at all.
    Outside,
    /// In the daemon. The mission begins unless an earlier one is open.
    Inside(Option<Box<MissionFile>>),
}

/// The flags of `run` and `demo`.
#[derive(Args)]
pub(super) struct Daemon {
    #[command(flatten)]
    listening: Listening,
    /// How many times real time to play a recording at, or `max`
    #[arg(long, default_value = "1.0")]
    rate: Rate,
    #[command(flatten)]
    keep: Keep,
    #[command(flatten)]
    pub(super) compute: Compute,
    #[arg(skip)]
    pub(super) ros: RosLink,
}

impl Daemon {
    /// Runs until a signal or a failure. `advice` follows the line that says where it listens.
    pub(super) fn serve(
        &self,
        mut setup: Setup,
        device: &Device,
        style: Style,
        planners: Planners,
        advice: impl Fn(SocketAddr) -> String,
    ) -> anyhow::Result<()> {
        self.listening.apply(&mut setup.service);
        let (address, access) = resolve(&setup.service)?;
        if !address.ip().is_loopback() && !access.has_tls() {
            tracing::warn!("without TLS, anyone on the network can read the tokens");
        }
        self.keep.apply(&mut setup);
        let runtime = runtime(IO_THREADS)?;
        let outcome = runtime.block_on(async {
            let mut signals = Signals::catch()?;
            let listener = bind(address).await?;
            let (address, source) = (listener.local_addr()?, setup.source.description().kind);
            let (notifier, changes) = egosphere_server::changes();
            // As fast as it goes, a driven simulator would leave the planners behind.
            let is_in_lockstep = setup.exercise.is_some() && self.rate == Rate::Max;
            let bridge = Bridge::new(&setup, is_in_lockstep)?;
            let cycler = bridge.clone();
            let lockstep = is_in_lockstep
                .then(|| Box::new(move |live: &Arc<Live>| cycler.cycle(live)) as Lockstep);
            let ros = setup.ros.take();
            let pipeline = Pipeline::start_with(setup, device, self.rate, notifier, lockstep)?;
            let live = pipeline.live().clone();
            let _links = self
                .link(&live, ros.as_ref(), &bridge)
                .inspect_err(|_| live.stop())?;
            if !is_in_lockstep {
                bridge.keep_time(&live)?;
            }
            if let Planners::Inside(mission) = planners {
                bridge.helm.plan_inside(&live)?;
                let refused =
                    mission.and_then(|mission| mission.submit(&bridge.missions, true).err());
                refused.inspect(|refusal| tracing::warn!("{refusal}"));
            }
            let console = console_url(address, &access);
            let started = json!({
                "address": address.to_string(),
                "console": console,
                "source": source,
                "backend": device.backend().name(),
            });
            let advice = advice(address);
            style.result(&started, || {
                format!(
                    "Listening on {address}: {source} on {device}\nConsole: {console}\n{advice}"
                )
            })?;
            tokio::spawn(supervise(live.clone(), bridge.clone()));

            let running = tokio::task::spawn_blocking(move || pipeline.wait());
            let mut failure = None;
            let shutdown = async {
                tokio::select! {
                    () = signals.next() => (),
                    error = failure_of(running) => failure = Some(error),
                }
                stopping();
                live.stop();
            };
            egosphere_server::serve(
                listener,
                access,
                live.clone(),
                bridge.clone(),
                changes,
                Box::pin(shutdown),
            )
            .await?;
            bridge.missions.close();
            failure.map_or(Ok(()), Err)
        });
        runtime.shutdown_timeout(FINISHING);
        outcome
    }

    /// They go on when a recording has ended.
    fn link(
        &self,
        live: &Arc<Live>,
        ros: Option<&Ros>,
        bridge: &Bridge,
    ) -> anyhow::Result<[Option<Running>; 2]> {
        let fleet = egosphere_fleet::join(live).map_err(|cause| anyhow!("[fleet]: {cause}"))?;
        let helm = bridge.helm.clone();
        let ros = ros.map(|ros| self.ros.publish(ros, live, Box::new(move || helm.course())));
        Ok([
            fleet,
            ros.transpose().map_err(|cause| anyhow!("[ros]: {cause}"))?,
        ])
    }
}

/// Never ready if the pipeline ends well.
async fn failure_of<T>(running: JoinHandle<Result<T, RuntimeError>>) -> anyhow::Error {
    match running.await {
        Ok(Ok(_)) => {
            tracing::info!("the source has ended; still answering, with time standing still");
            std::future::pending().await
        }
        Ok(Err(error)) => anyhow!(error),
        Err(error) => anyhow!(error),
    }
}
