//! Prior maps: elevation models, ROS maps, LAS surveys and GeoJSON. Each stays in its own
//! coordinates, and places are carried to it when they are asked for.

mod crs;
mod features;
mod geojson;
mod geokeys;
mod geotiff;
mod grid;
mod moving_ai;
mod posts;
mod raster;
mod ros_map;
mod shape;
mod summary;
mod survey;
mod tags;

use std::path::{Path, PathBuf};

use egosphere_core::{MapSquare, PriorGround, PriorMaps, Rules};

use self::features::Features;
pub use self::grid::MapGrid;
pub use self::moving_ai::read_route_scenarios;
use self::raster::Raster;
use self::ros_map::RosMap;
pub use self::summary::PriorSummary;
use crate::{FileError, files};

const MOST_FILES: usize = 256;
/// Of all files together.
const MOST_HEIGHTS: usize = 4 * raster::MOST_CELLS;

enum Content {
    Heights(Raster),
    Occupancy(RosMap),
    Features(Features),
}

/// One file.
pub struct Prior(Content);

/// Whether this is a prior map, other than a survey, which is a point cloud too.
pub fn is_prior(path: &Path) -> bool {
    files::has_extension(
        path,
        &["tif", "tiff", "hgt", "dt0", "dt1", "dt2", "geojson", "json"],
    ) || ros_map::is_named_by(path)
}

impl Prior {
    /// By the name's ending.
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let is = |endings: &[&str]| files::has_extension(path, endings);
        Ok(Self(match () {
            _ if is(&["tif", "tiff"]) => Content::Heights(geotiff::read(path)?),
            _ if is(&["hgt"]) => Content::Heights(posts::read_srtm(path)?),
            _ if is(&["dt0", "dt1", "dt2"]) => Content::Heights(posts::read_dted(path)?),
            _ if is(&["las", "laz"]) => Content::Heights(survey::read(path)?),
            _ if is(&["yaml", "yml"]) => Content::Occupancy(RosMap::read(path)?),
            _ if is(&["geojson", "json"]) => Content::Features(Features::read(path)?),
            _ => {
                return Err(FileError::new(
                    path,
                    "a prior map is named .tif, .hgt, .dt0, .dt1, .dt2, .las, .laz, .yaml \
                     or .geojson",
                ));
            }
        }))
    }

    /// What it holds.
    pub fn summary(&self) -> PriorSummary {
        match &self.0 {
            Content::Heights(raster) => raster.summary(),
            Content::Occupancy(map) => map.summary(),
            Content::Features(features) => features.summary(),
        }
    }

    /// The height of the pixel that holds a latitude and longitude.
    pub fn height_at(&self, place: [f64; 2]) -> Option<f64> {
        match &self.0 {
            Content::Heights(raster) => raster.nearest(raster.crs.of_geographic(place)?),
            _ => None,
        }
    }
}

impl MapGrid {
    /// An elevation model, a ROS map's YAML, or a Moving AI `.map`.
    pub fn read(path: &Path) -> Result<Self, FileError> {
        if files::has_extension(path, &["map"]) {
            return moving_ai::read_map(path);
        }
        match Prior::read(path)?.0 {
            Content::Heights(raster) => Ok(raster.into_grid()),
            Content::Occupancy(map) => map.into_grid().ok_or_else(|| {
                FileError::new(path, format!("it has over {} pixels", grid::MOST_CELLS))
            }),
            Content::Features(_) => Err(FileError::new(
                path,
                "a route needs an elevation model, a ROS map or a Moving AI map",
            )),
        }
    }
}

/// Several files. Where they overlap, the first that knows is believed.
pub struct Priors(Vec<Prior>);

impl Priors {
    /// Reads them all.
    pub fn read(paths: &[PathBuf]) -> Result<Self, FileError> {
        if let Some(extra) = paths.get(MOST_FILES) {
            return Err(FileError::new(
                extra,
                format!("there may be at most {MOST_FILES} prior maps"),
            ));
        }
        let (mut priors, mut cells) = (Vec::new(), 0);
        for path in paths {
            if let Prior(Content::Heights(raster)) = priors.push_mut(Prior::read(path)?) {
                cells += raster.cells();
            }
            if cells > MOST_HEIGHTS {
                return Err(FileError::new(
                    path,
                    format!("with it, the prior maps have over {MOST_HEIGHTS} heights"),
                ));
            }
        }
        Ok(Self(priors))
    }
}

impl PriorMaps for Priors {
    fn ground(&self, square: &MapSquare) -> PriorGround {
        let mut ground = PriorGround::default();
        for Prior(content) in &self.0 {
            match content {
                Content::Heights(raster) => {
                    ground.elevation = ground
                        .elevation
                        .or_else(|| raster.height(raster.crs.of_map(square)?))
                }
                Content::Occupancy(map) => {
                    ground.is_blocked = ground.is_blocked.max(map.is_blocked(square))
                }
                Content::Features(features) => features.describe(square, &mut ground),
            }
        }
        ground
    }

    fn rules(&self, square: &MapSquare) -> Rules {
        let mut rules = Rules::default();
        for Prior(content) in &self.0 {
            if let Content::Features(features) = content {
                features.restrict(square, &mut rules);
            }
        }
        rules
    }
}
