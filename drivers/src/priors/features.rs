//! Roads, buildings, water, and zones with rules, looked up by place.

use std::path::Path;

use egosphere_core::{Cover, MapSquare, PriorGround, Rules};
use nalgebra::Point2;
use rstar::{AABB, RTree};

use super::crs::Crs;
use super::geojson::{self, Collection};
use super::shape::{Boxed, Shape};
use super::summary::PriorSummary;
use super::tags::Kind;
use crate::FileError;

pub(super) struct Features {
    crs: Crs,
    /// Those that have rules, and the others.
    trees: [RTree<Boxed>; 2],
    kinds: Vec<Option<Kind>>,
}

impl Features {
    pub(super) fn read(path: &Path) -> Result<Self, FileError> {
        let Collection { crs, shapes, kinds } = geojson::read(path)?;
        let (ruled, plain): (Vec<_>, _) = shapes
            .into_iter()
            .partition(|shape| shape.kind == Kind::KeepOut || shape.speed_limit.is_some());
        Ok(Self {
            crs,
            trees: [ruled, plain]
                .map(|shapes| RTree::bulk_load(shapes.into_iter().map(Shape::boxed).collect())),
            kinds,
        })
    }

    fn touching<'a>(&self, trees: &'a [RTree<Boxed>], square: &MapSquare) -> Vec<&'a Shape> {
        let Some([x, y]) = trees
            .iter()
            .any(|tree| tree.size() > 0)
            .then(|| self.crs.of_map(square))
            .flatten()
        else {
            return Vec::new();
        };
        let half = square.side / 2.0;
        let near = trees.iter().flat_map(|tree| {
            tree.locate_in_envelope_intersecting(AABB::from_corners(
                [x - half, y - half],
                [x + half, y + half],
            ))
        });
        near.map(|found| &found.data)
            .filter(|shape| shape.touches(Point2::new(x, y), half))
            .collect()
    }

    /// A road wins over water, which it may bridge, and over a building that it only passes.
    pub(super) fn describe(&self, square: &MapSquare, ground: &mut PriorGround) {
        let shapes = self.touching(&self.trees, square);
        let has = |kind| shapes.iter().any(|shape| shape.kind == kind);
        if has(Kind::Road) {
            (ground.cover, ground.is_blocked) =
                (Some(Cover::Road), ground.is_blocked.or(Some(false)));
        } else if has(Kind::Building) {
            ground.is_blocked = Some(true);
        } else if has(Kind::Water) {
            ground.cover = ground.cover.or(Some(Cover::Water));
        }
    }

    pub(super) fn restrict(&self, square: &MapSquare, rules: &mut Rules) {
        for shape in self.touching(&self.trees[..1], square) {
            rules.keep_out |= shape.kind == Kind::KeepOut;
            rules.speed_limit = rules
                .speed_limit
                .into_iter()
                .chain(shape.speed_limit)
                .reduce(f64::min);
        }
    }

    pub(super) fn summary(&self) -> PriorSummary {
        let count = |kind: Option<Kind>| {
            (
                kind.map_or("ignored", Kind::name),
                self.kinds.iter().filter(|other| **other == kind).count(),
            )
        };
        PriorSummary::Features {
            count: self.kinds.len(),
            kinds: Kind::ALL
                .iter()
                .copied()
                .map(Some)
                .chain([None])
                .map(count)
                .collect(),
        }
    }
}
