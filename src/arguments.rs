//! Flags and value syntaxes that several commands share.

use std::path::{Path, PathBuf};

use anyhow::anyhow;
use clap::Args;
use egosphere_core::{Size, Window};
use egosphere_drivers::Selection;
use egosphere_fleet::RosLink;
use egosphere_proto::v1 as api;
use egosphere_runtime::{Poses, Record, Ros, Setup, Subscribe};

/// What `run` and `map` read.
#[derive(Args)]
pub(crate) struct Input {
    /// A recording (a bag, a LiDAR capture, a folder or one scan), or a TOML configuration
    pub(crate) source: PathBuf,
    /// Where the poses come from: auto, recorded, estimate, or fixed for sensors that stand still
    #[arg(long, value_name = "HOW")]
    poses: Option<Poses>,
    /// A prior map: GeoTIFF, DTED, SRTM, LAS, a ROS map's YAML, or GeoJSON; once for each
    #[arg(long, value_name = "FILE")]
    prior: Vec<PathBuf>,
}

impl Input {
    /// Without a link, ROS 2 topics cannot be the source.
    pub(crate) fn open(&self, link: Option<&RosLink>) -> anyhow::Result<Setup> {
        let subscribe =
            link.map(|link| move |ros: &Ros, selection: &Selection| link.subscribe(ros, selection));
        let subscribe = subscribe.as_ref().map(|subscribe| subscribe as Subscribe);
        let mut setup = Setup::open_with(&self.source, self.poses, subscribe)?;
        setup.priors.splice(..0, self.prior.iter().cloned());
        Ok(setup)
    }
}

/// What a run keeps.
#[derive(Args)]
pub(crate) struct Keep {
    /// Record the readings to a new MCAP file, as standard ROS 2 messages
    #[arg(long, value_name = "FILE.mcap")]
    record: Option<PathBuf>,
    /// Record the map and the vehicle's poses too
    #[arg(long, requires = "record")]
    record_results: bool,
    /// Keep the map in this folder, and start from what it holds
    #[arg(long, value_name = "DIR")]
    state: Option<PathBuf>,
    /// Where in the stored map the vehicle starts, within 5 m and 25 degrees [default: where it
    /// last was, unless the poses say]
    #[arg(
        long,
        value_name = "X,Y,DEGREES",
        requires = "state",
        allow_hyphen_values = true
    )]
    #[arg(value_parser = finite::<3>)]
    start_at: Option<[f64; 3]>,
}

impl Keep {
    pub(crate) fn apply(&self, setup: &mut Setup) {
        setup.state.clone_from(&self.state);
        setup.start = self
            .start_at
            .map(|[x, y, degrees]| [x, y, degrees.to_radians()]);
        setup.record = self
            .record
            .clone()
            .map(|path| Record::new(path, self.record_results));
    }
}

/// What outcomes are judged by.
#[derive(Args)]
pub(crate) struct Values {
    /// A term's weight: time, unknown, slope, nearness, going, energy, collision, movers, rollover
    /// or progress
    #[arg(long, value_name = "TERM=W", value_parser = named_number)]
    weight: Vec<(String, f64)>,
    /// The greatest amount of a term that is acceptable
    #[arg(long, value_name = "TERM=N", value_parser = named_number)]
    limit: Vec<(String, f64)>,
    /// The greatest risk that is acceptable [default: 0.5]
    #[arg(long, value_name = "P")]
    most_risk: Option<f64>,
}

impl Values {
    pub(crate) fn message(&self) -> api::Values {
        api::Values {
            weights: self.weight.iter().cloned().collect(),
            limits: self.limit.iter().cloned().collect(),
            most_risk: self.most_risk,
            goal: None,
        }
    }
}

/// What one vehicle or a fleet is to cover in lanes.
#[derive(Args)]
pub(crate) struct Area {
    /// The polygon's corners
    #[arg(value_name = "X,Y;X,Y;...", allow_hyphen_values = true, value_parser = points)]
    corners: Points,
    /// From lane to lane [default: 10]
    #[arg(long, value_name = "M")]
    spacing: Option<f64>,
}

impl Area {
    pub(crate) fn message(&self) -> api::Survey {
        api::Survey {
            corners: self.corners.messages(),
            spacing: self.spacing,
        }
    }
}

/// `NAME=NUMBER`
pub(crate) fn named_number(text: &str) -> Result<(String, f64), String> {
    let parts = text
        .split_once('=')
        .and_then(|(name, number)| Some((name.trim().to_owned(), number.trim().parse().ok()?)));
    parts.ok_or("expected NAME=NUMBER".to_owned())
}

/// `X,Y;X,Y;...`
#[derive(Debug, Clone)]
pub(crate) struct Points(pub(crate) Vec<[f64; 2]>);

impl Points {
    pub(crate) fn messages(&self) -> Vec<api::Point2> {
        self.0.iter().map(|&[x, y]| api::Point2 { x, y }).collect()
    }
}

pub(crate) fn points(text: &str) -> Result<Points, String> {
    let points: Vec<_> = text
        .split(';')
        .filter(|point| !point.trim().is_empty())
        .map(numbers)
        .collect::<Result<_, _>>()?;
    (!points.is_empty())
        .then_some(Points(points))
        .ok_or("expected X,Y or X,Y;X,Y;...".to_owned())
}

/// Exactly `COUNT` numbers, apart by commas.
pub(crate) fn numbers<T: std::str::FromStr, const COUNT: usize>(
    text: &str,
) -> Result<[T; COUNT], String> {
    let numbers: Option<Vec<T>> = text
        .split(',')
        .map(|number| number.trim().parse().ok())
        .collect();
    (numbers.and_then(|numbers| numbers.try_into().ok())).ok_or(format!(
        "expected {COUNT} numbers with commas between them, not {text:?}"
    ))
}

/// Likewise, each finite and of a size that a place on Earth may have.
pub(crate) fn finite<const COUNT: usize>(text: &str) -> Result<[f64; COUNT], String> {
    let values: [f64; COUNT] = numbers(text)?;
    values
        .iter()
        .all(|value| value.abs() < 1e8)
        .then_some(values)
        .ok_or("each number must be finite, and under 1e8".to_owned())
}

/// `LEFT,TOP,WIDTH,HEIGHT`
pub(crate) fn window(text: &str) -> Result<Window, String> {
    let [left, top, width, height] = numbers(text)?;
    let size = Size::new(width, height);
    Ok(Window { left, top, size })
}

/// `WIDTHxHEIGHT`
pub(crate) fn size(text: &str) -> Result<Size, String> {
    let sides = numbers(&text.replace(['x', 'X'], ","))
        .map_err(|_| "expected WIDTHxHEIGHT, such as 640x480".to_owned());
    let size = sides.map(|[width, height]| Size::new(width, height))?;
    egosphere_core::RawImage::check_size(size).map_err(|error| error.to_string())?;
    Ok(size)
}

/// Which of these extensions an output's name ends in, whatever its case.
pub(crate) fn extension(path: &Path, choices: &[&'static str]) -> anyhow::Result<&'static str> {
    let given = path.extension().unwrap_or_default();
    let found = choices
        .iter()
        .find(|choice| given.eq_ignore_ascii_case(choice));
    found.copied().ok_or_else(|| {
        anyhow!(
            "{}: the name must end in .{}",
            path.display(),
            choices.join(" or .")
        )
    })
}
