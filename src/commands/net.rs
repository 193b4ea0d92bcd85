//! `egosphere net`.

use std::path::{Path, PathBuf};

use anyhow::bail;
use clap::{Args, Subcommand};
use egosphere_drivers::{FileError, read_text};
use egosphere_planner::missions::catalogue;
use egosphere_planner::net::{self, Analysis, Findings};
use egosphere_runtime::output::write_text;
use serde_json::{Value, json};

use crate::arguments::extension;
use crate::missions::MissionFile;
use crate::print::Style;

const MOST_BYTES: u64 = 128 << 20;
/// Of a list, for people.
const MOST_SHOWN: usize = 30;

/// Analyse or export a Petri net: a mission's, or one in PNML
#[derive(Args)]
#[command(after_help = "Example:\n  egosphere net check examples/mission.toml")]
pub(crate) struct Net {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// Say whether it is bounded, and count its states, dead markings and dead transitions
    #[command(after_help = "Example:\n  egosphere net check kanban.pnml")]
    Check {
        /// A mission, or a PNML place/transition net
        file: PathBuf,
        /// Give up after this many states; it also does at 768 MiB of them
        #[arg(long, value_name = "N", default_value_t = net::Net::MOST_STATES)]
        #[arg(value_parser = clap::builder::RangedU64ValueParser::<usize>::new().range(1..))]
        most_states: usize,
    },
    /// Write it as PNML, or for Graphviz
    #[command(after_help = "Example:\n  egosphere net export examples/mission.toml --out net.dot")]
    Export {
        /// A mission, or a PNML place/transition net
        file: PathBuf,
        /// A .pnml, .dot or .gv file
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
    },
}

impl Net {
    pub(super) fn run(self, style: Style) -> anyhow::Result<()> {
        match self.action {
            Action::Check { file, most_states } => {
                let net = open(&file)?;
                let (mut result, size) = size(&net);
                let (found, text) = verdict(&net, &net.analyse(most_states));
                result
                    .as_object_mut()
                    .into_iter()
                    .zip(found.as_object())
                    .for_each(|(all, more)| all.extend(more.clone()));
                style.result(&result, || format!("{size}\n{text}"))
            }
            Action::Export { file, out } => {
                let is_pnml = extension(&out, &["pnml", "dot", "gv"])? == "pnml";
                if out
                    .canonicalize()
                    .is_ok_and(|out| file.canonicalize().is_ok_and(|file| file == out))
                {
                    bail!("{}: it is the input too", out.display());
                }
                let net = open(&file)?;
                write_text(&out, &if is_pnml { net.to_pnml() } else { net.to_dot() })?;
                let (result, size) = size(&net);
                style.result(&result, || format!("{size}, in {}", out.display()))
            }
        }
    }
}

fn open(path: &Path) -> Result<net::Net, FileError> {
    let text = read_text(path, MOST_BYTES)?;
    if !text.trim_start().starts_with('<') {
        return Ok(MissionFile::new(path, text)?.mission.net(&catalogue()));
    }
    net::Net::from_pnml(&text)
        .map_err(|mistake| FileError::at_line(path, mistake.line, mistake.cause))
}

fn size(net: &net::Net) -> (Value, String) {
    let (name, places, transitions) = (net.name(), net.places().len(), net.transitions().len());
    (
        json!({ "name": name, "places": places, "transitions": transitions }),
        format!("{name:?}: {places} places, {transitions} transitions"),
    )
}

fn listed(names: &[&str]) -> String {
    let shown: Vec<_> = names
        .iter()
        .take(MOST_SHOWN)
        .map(|name| format!("{name:?}"))
        .collect();
    match names.len() {
        0 => "none".to_owned(),
        1..=MOST_SHOWN => shown.join(", "),
        all => format!("{} and {} more", shown.join(", "), all - MOST_SHOWN),
    }
}

fn verdict(net: &net::Net, analysis: &Analysis) -> (Value, String) {
    let named = |numbers: &[usize]| -> Vec<&str> {
        numbers
            .iter()
            .map(|number| &*net.transitions()[*number].name)
            .collect()
    };
    match analysis {
        Analysis::Bounded(
            found @ Findings {
                states,
                edges,
                bound,
                dead_markings,
                ..
            },
        ) => {
            let (way, dead) = (
                found.way_to_dead.as_deref().map(named),
                named(&found.dead_transitions),
            );
            let result = json!({
                "bounded": true,
                "bound": bound,
                "states": states,
                "edges": edges,
                "dead_markings": dead_markings,
                "way_to_dead_marking": way,
                "dead_transitions": dead,
            });
            let way = way.map_or(String::new(), |way| match &way[..] {
                [] => ", the first".to_owned(),
                way => format!("; to reach one, fire {}", listed(way)),
            });
            let lines = [
                format!("Bounded: no place holds more than {bound}"),
                format!("{states} states, {edges} edges"),
                format!("Dead markings: {dead_markings}{way}"),
                format!("Dead transitions: {}", listed(&dead)),
            ];
            (result, lines.join("\n"))
        }
        Analysis::Unbounded {
            prefix,
            pump,
            places,
            ..
        } => {
            let places: Vec<_> = places
                .iter()
                .map(|place| &*net.places()[*place].name)
                .collect();
            let (prefix, pump) = (named(prefix), named(pump));
            let lines = [
                format!("Unbounded: tokens pile up in {}", listed(&places)),
                format!("First fire: {}", listed(&prefix)),
                format!("Then again and again: {}", listed(&pump)),
            ];
            (
                json!({ "bounded": false, "growing": places, "prefix": prefix, "pump": pump }),
                lines.join("\n"),
            )
        }
        Analysis::Undecided(0) => (
            json!({ "bounded": null, "limit": 0 }),
            "Undecided: a place would hold over 2^32 tokens".to_owned(),
        ),
        Analysis::Undecided(states) => (
            json!({ "bounded": null, "limit": states }),
            format!("Undecided: the search stopped at its limit, after {states} states"),
        ),
        _ => (json!({ "bounded": null }), "Undecided".to_owned()),
    }
}
