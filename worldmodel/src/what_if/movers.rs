//! What the footprint meets among the objects that are not in the maps.

use egosphere_entities::{Entity, Solid};

use super::stretch::Stretch;
use super::{Collision, Hazard};
use crate::Snapshot;

/// Between the places of the footprint that are tried, in metres.
const STEP_M: f64 = 0.25;

/// Each goes on at its velocity for as long as states are predicted, and then stands.
pub(super) fn first_met(snapshot: &Snapshot, stretch: &Stretch, speed: f64) -> Option<Collision> {
    let (area, now) = (&stretch.area, snapshot.time?);
    let size = (area.half * 2.0 - nalgebra::Vector2::x() * stretch.length).push(0.0);
    let at = |mover: &Entity, metres: f64| {
        Some(
            mover
                .at(now.plus_seconds(((stretch.start + metres) / speed).min(Entity::HORIZON_S)))?
                .solid,
        )
    };
    let met = |mover: &Entity| {
        let (first, last) = (at(mover, 0.0)?, at(mover, stretch.length)?);
        if first.distance(&area.centre) > area.half.norm() + (last.centre - first.centre).norm() {
            return None;
        }
        let steps = (stretch.length / STEP_M).ceil();
        (0..=steps as usize)
            .map(|step| stretch.length * step as f64 / steps.max(1.0))
            .find_map(|metres| {
                let centre = area.centre + area.along * (metres - stretch.length / 2.0);
                let other = at(mover, metres).filter(|other| {
                    other.gap(&Solid {
                        centre: centre.coords.push(0.0).into(),
                        along: area.along,
                        size,
                    }) < 0.0
                })?;
                Some(Collision {
                    hazard: Hazard::Mover,
                    place: other.centre.xy().into(),
                    distance: stretch.start + metres,
                    seconds: 0.0,
                    probability: 1.0,
                    entity: Some(mover.id),
                })
            })
    };
    snapshot
        .movers()
        .filter_map(met)
        .min_by(|a, b| a.distance.total_cmp(&b.distance))
}
