//! Prior maps, as the coarse levels show them where nothing has been sensed.

use egosphere_core::{Cover, MapSquare, Rules};
use egosphere_shaders::map::TILE_CELLS;
use nalgebra::{Point3, Vector2};

use crate::snapshot::Priors;
use crate::{DRIVING_LEVEL, Layer, Snapshot};

/// They answer this far from the vehicle, in metres.
const REACH_M: f64 = 100_000.0;
/// Heights are compared at one cell in this many of the driving level, and at no fewer than so
/// many.
const SAMPLE_STEP: usize = 67;
const LEAST_SAMPLES: usize = 10;
/// Each comparison moves the registration this share of the way.
const GAIN: f64 = 0.2;

impl Snapshot {
    /// How far the prior maps' heights have been raised to meet the sensed ground, in metres.
    pub fn prior_lift(&self) -> Option<f64> {
        self.priors.as_ref()?.lift
    }

    /// A square of `odom` in the map frame, if that is settled and there are priors.
    fn prior_square(&self, [x, y]: [f64; 2], side: f64) -> Option<(&Priors, MapSquare)> {
        let priors = self
            .priors
            .as_ref()
            .filter(|_| !self.georeference.is_provisional)?;
        let centre = (self.georeference.map_from_odom * Point3::new(x, y, 0.0))
            .xy()
            .into();
        Some((priors, MapSquare::new(centre, side, self.georeference.zone)))
    }

    pub(crate) fn rules(&self, place: [f64; 2], side: f64) -> Rules {
        self.prior_square(place, side)
            .map(|(priors, square)| priors.maps.rules(&square))
            .unwrap_or_default()
    }

    /// A layer of a coarse cell, with heights and directions in `odom`.
    pub(crate) fn prior(&self, place: [f64; 2], side: f64, layer: Layer) -> Option<f64> {
        let ground = |place: [f64; 2]| {
            self.prior_square(place, side)
                .map(|(priors, square)| priors.maps.ground(&square))
        };
        let gradient = || {
            let height = |x: f64, y: f64| {
                ground([place[0] + x * side / 2.0, place[1] + y * side / 2.0])?.elevation
            };
            Some(
                Vector2::new(
                    height(1.0, 0.0)? - height(-1.0, 0.0)?,
                    height(0.0, 1.0)? - height(0.0, -1.0)?,
                ) / side,
            )
        };
        let [x, y] = self.levels[DRIVING_LEVEL].middle();
        match layer {
            _ if self.priors.is_none() || (place[0] - x).hypot(place[1] - y) > REACH_M => None,
            Layer::Elevation => Some(
                ground(place)?.elevation? + self.prior_lift().unwrap_or_default()
                    - self.georeference.map_from_odom.translation.z,
            ),
            Layer::Obstacle => Some(ground(place)?.is_blocked?.into()),
            Layer::Cover => Some(ground(place)?.cover?.number().into()),
            Layer::Slope => Some(gradient()?.norm().atan()),
            Layer::SlopeDirection => gradient().map(|gradient| gradient.y.atan2(gradient.x)),
            Layer::Traversability => ground(place)
                .filter(|ground| {
                    ground.is_blocked == Some(true) || ground.cover == Some(Cover::Water)
                })
                .map(|_| 0.0),
            _ => None,
        }
    }

    /// Moves the priors' heights towards the median of how far they are from the sensed ground.
    pub(crate) fn register_priors(&mut self) {
        let level = &self.levels[DRIVING_LEVEL];
        let cells = level.tiles().flat_map(|(index, tile)| {
            (0..TILE_CELLS)
                .step_by(SAMPLE_STEP)
                .map(move |place| (index.cell(place), tile.cell(place)))
        });
        let rises = cells.filter_map(|(index, cell)| {
            let sensed = f64::from(cell.get(Layer::Elevation, 0.0)?)
                + self.georeference.map_from_odom.translation.z;
            let (priors, square) =
                self.prior_square(index.centre(level.cell_size()), level.cell_size())?;
            Some(sensed - priors.maps.ground(&square).elevation?)
        });
        let mut rises: Vec<f64> = rises.collect();
        rises.sort_by(f64::total_cmp);
        if let Some(priors) = self
            .priors
            .as_mut()
            .filter(|_| rises.len() >= LEAST_SAMPLES)
        {
            let median = rises[rises.len() / 2];
            priors.lift = Some(
                priors
                    .lift
                    .map_or(median, |lift| lift + GAIN * (median - lift)),
            );
        }
    }
}
