//! What one reading shows of one object.

use egosphere_core::{Sensor, Time};
use egosphere_shaders::patches::Patch;
use egosphere_shaders::range::RangeView;
use nalgebra::Vector2;

use crate::sums::Sums;

/// Of an edge's place: in metres, and for each metre of range.
const EDGE_NOISE_M: f64 = 0.04;
const EDGE_NOISE_SHARE: f64 = 0.003;

/// The share of a thing's area that shows vacancy counts this much of the same share of its pixels.
const AREA_WEIGHT: f32 = 0.5;
/// No pixel is taken to graze its surface at less than this cosine.
const LEAST_COSINE: f32 = 0.25;

/// The part of one reading that is taken for one object.
pub(crate) struct Sighting<'a> {
    pub(crate) sensor: Sensor,
    pub(crate) time: Time,
    pub(crate) view: &'a RangeView,
    pub(crate) sums: &'a Sums,
    pub(crate) patches: &'a [&'a Patch],
}

impl Sighting<'_> {
    pub(super) fn noise(&self) -> f64 {
        let range = f64::from(self.sums.middle().norm());
        EDGE_NOISE_M + (EDGE_NOISE_SHARE + self.view.sensor().noise[1] * range / 2.0) * range
    }

    /// Its pixels that are in a place that was empty, or have drawn back as this velocity would.
    pub(super) fn vacancy(&self, velocity: Vector2<f64>) -> f32 {
        let drawn_back = (velocity * self.view.lag())
            .cast()
            .dot(&self.sums.middle().xy().normalize());
        let share = |patch: &Patch| match patch.vacancy {
            metres
                if metres > 0.0
                    || (metres < 0.0 && (drawn_back + metres).abs() < 0.2 + 0.4 * drawn_back) =>
            {
                1.0
            }
            _ => patch.moving / 2.0,
        };
        let by = |weight: fn(&Patch) -> f32| {
            let weights = self
                .patches
                .iter()
                .map(|patch| (share(patch), weight(patch)));
            let (vacant, all) = weights.fold((0.0, 0.0), |(vacant, all), (share, weight)| {
                (vacant + share * weight, all + weight)
            });
            vacant / all * self.sums.pixels
        };
        // Most pixels of a long thing alongside are in its middle, which shows no motion.
        let of_area = by(|patch| {
            let cosine = patch
                .facing
                .dot(&patch.middle.normalize())
                .abs()
                .max(LEAST_COSINE);
            patch.pixels * patch.middle.norm_squared() / cosine
        });
        by(|patch| patch.pixels).max(AREA_WEIGHT * of_area)
    }
}
