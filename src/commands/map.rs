//! `egosphere map`.

use std::path::PathBuf;

use anyhow::bail;
use clap::Args;
use egosphere_core::{Attribute, Sensor};
use egosphere_drivers::FileError;
use egosphere_perception::Observation;
use egosphere_runtime::output::MapWriter;
use egosphere_runtime::{EventKind, Listener, Pipeline, Rate, Status, Tracking};
use egosphere_worldmodel::{Departure, Snapshot};
use indicatif::{ProgressBar, ProgressStyle};

use crate::arguments::{Input, Keep};
use crate::compute::Compute;
use crate::interruption::Interruption;
use crate::print::Style;

/// Map a recording offline, as fast as it goes
///
/// Writes trajectory.tum, terrain.tif, terrain.png, objects.jsonl and summary.json. SIGINT or
/// SIGTERM stops it early, with the files written for the drive so far.
#[derive(Args)]
#[command(
    after_help = "Example:\n  egosphere map dataset/sequences/08 --out site --images range,flow"
)]
pub(crate) struct Map {
    #[command(flatten)]
    input: Input,
    /// The folder to write to; it is made if need be
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Also save these attribute images of every reading as pictures, or `all`
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', value_parser = attributes)]
    images: Vec<&'static [Attribute]>,
    /// Also save each scan's point labels, as SemanticKITTI has them
    #[arg(long)]
    labels: bool,
    #[command(flatten)]
    keep: Keep,
    #[command(flatten)]
    compute: Compute,
}

fn attributes(name: &str) -> Result<&'static [Attribute], egosphere_core::UnknownName> {
    if name.eq_ignore_ascii_case("all") {
        return Ok(Attribute::ALL);
    }
    let wanted: Attribute = name.parse()?;
    Ok(Attribute::ALL
        .chunks(1)
        .find(|one| one[0] == wanted)
        .unwrap_or_default())
}

/// Writes the files, and shows how far it has come.
struct Progress {
    writer: MapWriter,
    bar: ProgressBar,
}

impl Listener for Progress {
    fn observed(
        &mut self,
        observation: &Observation,
        snapshot: &Snapshot,
    ) -> Result<(), FileError> {
        self.writer.observed(observation, snapshot)
    }

    fn departed(&mut self, departure: &Departure) -> Result<(), FileError> {
        self.writer.departed(departure)
    }

    fn published(&mut self, status: &Status) {
        self.bar
            .set_position(status.scans() + status.frames() + status.dropped_readings);
    }
}

impl Map {
    pub(super) fn run(self, style: Style) -> anyhow::Result<()> {
        let (source, out) = (self.input.source.display(), self.out.display());
        let device = self.compute.open_alone()?;
        let mut setup = self.input.open(None)?;
        // What `map` writes comes from its source alone.
        setup.fleet = None;
        self.keep.apply(&mut setup);
        let Some(readings) = setup.source.description().readings else {
            if setup.source.intake().is_some() {
                bail!(
                    "{source}: live sensors never end; use `run --record`, and map the recording"
                );
            }
            bail!("{source}: the simulator would never end; set `seconds` under [simulator]");
        };
        let interruption = Interruption::catch()?;
        let writer = MapWriter::create(&self.out, &setup)?
            .with_pictures(self.images.concat())
            .with_labels(self.labels);
        let bar = ProgressBar::new(readings as u64).with_style(ProgressStyle::with_template(
            "{bar:40} {pos}/{len} readings, {eta} left",
        )?);
        let pipeline = Pipeline::start(
            setup,
            &device,
            Rate::Max,
            Progress {
                writer,
                bar: bar.clone(),
            },
        )?;
        let live = pipeline.live().clone();
        let stopped = live.clone();
        interruption.then(move || stopped.stop())?;
        let outcome = pipeline.wait();
        bar.finish_and_clear();
        let status = live.status();
        let summary = outcome?.writer.finish(&live.snapshot(), &status)?;
        let (scans, frames, dropped) = (status.scans(), status.frames(), status.dropped_readings);
        if !status.ended {
            bail!("{source}: stopped early; {out} holds {scans} scans and {frames} frames");
        }
        if scans + frames == 0 {
            let cause = status
                .events
                .front()
                .map_or("it has none", |event| &event.message);
            bail!("{source}: no scan or frame could be used: {cause}");
        }
        style.result(&summary, || {
            let seconds = summary["seconds"].as_f64().unwrap_or_default();
            let skipped = if dropped > 0 {
                format!("; {dropped} skipped, see summary.json")
            } else {
                String::new()
            };
            let counts = format!("{scans} scans and {frames} frames");
            format!("Mapped {counts} in {seconds:.1} s on {device}{skipped}\nWrote {out}")
        })?;
        warn_of_odometry(&status);
        Ok(())
    }
}

/// The last lines, if the poses cannot be taken at their word.
fn warn_of_odometry(status: &Status) {
    let is_aided = [Sensor::Wheels, Sensor::Gnss]
        .iter()
        .any(|aid| status.sensors.contains_key(aid));
    if status
        .event_counts
        .contains_key(&EventKind::OdometryUnconstrained)
        && !is_aided
    {
        tracing::warn!(
            "the scene did not always show the motion, so the path may be far off; see summary.json"
        );
    }
    let Tracking {
        losses,
        breaks,
        unfused,
        is_lost,
        ..
    } = status.tracking;
    if losses > 0 {
        let times = if losses == 1 {
            "once".to_owned()
        } else {
            format!("{losses} times")
        };
        let outcome = match breaks {
            _ if is_lost => "it was still lost at the end".to_owned(),
            0 => "it found its place again".to_owned(),
            _ => format!(
                "the map is in {} segments, whose places beside each other are guesses",
                breaks + 1
            ),
        };
        tracing::warn!(
            "odometry was lost {times}, and {unfused} readings are not in the map; {outcome}"
        );
    }
}
