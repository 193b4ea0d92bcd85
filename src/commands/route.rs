//! `egosphere route`.

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{anyhow, bail};
use clap::Args;
use egosphere_core::{Vehicle, distances};
use egosphere_drivers::{MapGrid, read_route_scenarios};
use egosphere_planner::search::{Going, Search};
use egosphere_runtime::output::write_routes;
use rayon::prelude::*;
use serde_json::json;

use crate::arguments::{extension, finite};
use crate::compute::Compute;
use crate::print::Style;

/// Of the scenarios, a picture shows the last so many.
const MOST_DRAWN: usize = 20;

/// Find the cheapest route on a map file, with the planner's own search
///
/// Slopes cost more, and so does the unknown part of a ROS map. Places are in the file's own
/// coordinates: column and row in a Moving AI map, longitude first in a geographic one.
#[derive(Args)]
#[command(
    after_help = "Example:\n  egosphere route --map yard.yaml --from=2,3 --to=25,12 --out route.png"
)]
pub(crate) struct Route {
    /// GeoTIFF, DTED, SRTM, LAS, a ROS map's YAML, or a Moving AI .map
    #[arg(long, value_name = "FILE")]
    map: PathBuf,
    /// The start
    #[arg(
        long,
        value_name = "X,Y",
        requires = "to",
        required_unless_present = "scenarios"
    )]
    #[arg(allow_hyphen_values = true, value_parser = finite::<2>)]
    from: Option<[f64; 2]>,
    /// The goal
    #[arg(long, value_name = "X,Y", requires = "from")]
    #[arg(allow_hyphen_values = true, value_parser = finite::<2>)]
    to: Option<[f64; 2]>,
    /// The start and goal are a latitude and a longitude
    #[arg(long, requires = "from")]
    latlon: bool,
    /// Many starts and goals, in Moving AI's format
    #[arg(long, value_name = "FILE.scen", conflicts_with = "from")]
    scenarios: Option<PathBuf>,
    /// Keep this far from occupied cells
    #[arg(long, value_name = "M", default_value_t = 0.0)]
    clearance: f32,
    /// The steepest ground that can be driven
    #[arg(long, value_name = "DEGREES")]
    #[arg(default_value_t = Vehicle::default().max_slope.to_degrees().round() as f32)]
    max_slope: f32,
    /// Draw the map and the route
    #[arg(long, value_name = "FILE.png")]
    out: Option<PathBuf>,
    #[command(flatten)]
    compute: Compute,
}

impl Route {
    pub(super) fn run(self, style: Style) -> anyhow::Result<()> {
        self.out
            .as_ref()
            .map(|out| extension(out, &["png"]))
            .transpose()?;
        if !((0.1..90.0).contains(&self.max_slope) && (0.0..1e6).contains(&self.clearance)) {
            bail!("--max-slope must be from 0.1 to under 90, and --clearance not negative");
        }
        self.compute.start_threads()?;
        let map = MapGrid::read(&self.map)?;
        let weights = self.weights(&map);
        let ends = match &self.scenarios {
            Some(path) => read_route_scenarios(path, &map)?,
            None => vec![[
                self.cell(&map, &weights, "from", self.from)?,
                self.cell(&map, &weights, "to", self.to)?,
            ]],
        };
        let is_too_long = AtomicBool::new(false);
        let find = |search: &mut Search, (number, &[from, to]): (usize, &[usize; 2])| {
            let cells = search.route(from, to);
            is_too_long.fetch_or(cells.is_none() && search.has_overflowed(), Relaxed);
            let cells = cells?;
            Some((
                search.length(&cells) * map.cell_size,
                Some(cells).filter(|_| number + MOST_DRAWN >= ends.len()),
            ))
        };
        let share = ends.len().div_ceil(4 * rayon::current_num_threads());
        let found: Vec<_> = ends
            .par_iter()
            .enumerate()
            .with_min_len(share)
            .map_init(|| Search::new(map.size.width, &weights), find)
            .collect();
        if is_too_long.into_inner() {
            bail!(
                "{}: a route is too long to search; ask for it in parts",
                self.map.display()
            );
        }
        let routes: Vec<_> = found
            .iter()
            .filter_map(|found| found.as_ref()?.1.as_deref())
            .collect();
        self.out
            .iter()
            .try_for_each(|out| write_routes(out, &map, &weights, &routes))?;

        let lengths: Vec<_> = found.iter().map(|found| Some(found.as_ref()?.0)).collect();
        let mut result = json!({ "lengths": lengths, "unit": map.unit });
        if self.scenarios.is_none() {
            let route = routes.first().ok_or_else(|| {
                anyhow!(
                    "{}: there is no route between those places",
                    self.map.display()
                )
            })?;
            result["route"] = json!(
                route
                    .iter()
                    .map(|cell| map.place_of(*cell))
                    .collect::<Vec<_>>()
            );
        }
        let line = |length: &Option<f64>| {
            length.map_or("no route\n".to_owned(), |length| {
                format!("{length:.3} {}\n", map.unit)
            })
        };
        style.result(&result, || lengths.iter().map(line).collect())
    }

    fn weights(&self, map: &MapGrid) -> Vec<u8> {
        let mut gaps: Vec<f32> = map
            .blocked
            .iter()
            .map(|cell| {
                if *cell == Some(true) {
                    0.0
                } else {
                    f32::INFINITY
                }
            })
            .collect();
        if self.clearance > 0.0 {
            distances(&mut gaps, map.size.width);
        }
        let (level, unknown) = (Going::new(0.0).weight(), Going::default().weight());
        let weigh = |cell: usize| match (map.blocked[cell], map.gradient(cell)) {
            _ if gaps[cell] * map.cell_size as f32 <= self.clearance => 0,
            (_, Some([x, y])) => {
                Going::new(x.hypot(y).atan().to_degrees() / self.max_slope).weight()
            }
            (Some(_), None) => level,
            // A gap in an elevation model is mostly sea, or beyond its border.
            (None, None) if !map.heights.is_empty() => 0,
            (None, None) => unknown,
        };
        let mut weights: Vec<u8> = (0..gaps.len()).map(weigh).collect();
        // Only their ratios matter, and smaller ones let a route be longer.
        let shift = weights
            .iter()
            .fold(0x80, |bits, weight| bits | weight)
            .trailing_zeros();
        weights.iter_mut().for_each(|weight| *weight >>= shift);
        weights
    }

    fn cell(
        &self,
        map: &MapGrid,
        weights: &[u8],
        flag: &str,
        place: Option<[f64; 2]>,
    ) -> anyhow::Result<usize> {
        let (name, mut place) = (self.map.display(), place.unwrap_or_default());
        if self.latlon {
            place = map.of_geographic(place).ok_or_else(|| {
                anyhow!("{name}: --{flag} as a latitude and longitude has no place in it")
            })?;
        }
        let [[x0, y0], [x1, y1]] = [0, weights.len() - 1].map(|cell| map.place_of(cell));
        match map.cell_at(place) {
            Some(cell) if weights[cell] > 0 => Ok(cell),
            Some(_) => {
                bail!("{name}: --{flag} is on a cell that is occupied, too steep or unknown")
            }
            None => {
                bail!("{name}: --{flag} is off the map, ({x0:.3}, {y0:.3}) to ({x1:.3}, {y1:.3})")
            }
        }
    }
}
