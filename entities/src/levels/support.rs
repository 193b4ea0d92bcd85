//! Things do not float. A car's glass and dark paint return little, so far off its roof and rear
//! hang in the air behind its bonnet. Such a piece is joined to the low, solid cluster in front of
//! it.

use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::{Partition, Unions};
use crate::Measure;
use crate::sums::Sums;

/// A piece's bottom is at least this far over the ground, and its top at most this.
const LEAST_BOTTOM_M: f32 = 0.7;
const HIGHEST_TOP_M: f32 = 1.9;
/// What bears it is no higher than this, between these lengths, and no more scattered than this.
const HIGHEST_M: f32 = 1.5;
const LENGTHS_M: [f32; 2] = [0.9, 3.0];
const MOST_SCATTER: f32 = 0.1;
/// From its middle to the piece's: along the line of sight, and across it.
const REACH_M: [f32; 2] = [3.3, 1.0];

pub(super) fn join_pieces(surfaces: &[Sums], clusters: &Partition, unions: &mut Unions) {
    let mut wholes = vec![(Sums::default(), 0); clusters.count()];
    for (surface, cluster) in clusters.pairs() {
        wholes[cluster].0.add(&surfaces[surface]);
        wholes[cluster].1 = surface;
    }
    let bears = |(sums, _): &&(Sums, usize)| {
        let measures = sums.measures();
        measures[Measure::Clearance] < LEAST_BOTTOM_M / 2.0
            && measures[Measure::Height] < HIGHEST_M
            && (LENGTHS_M[0]..LENGTHS_M[1]).contains(&measures[Measure::Length])
            && measures[Measure::Scatter] < MOST_SCATTER
    };
    let tree = RTree::bulk_load(
        wholes
            .iter()
            .filter(bears)
            .map(|whole| GeomWithData::new(<[f32; 2]>::from(whole.0.middle().xy()), whole))
            .collect(),
    );
    for (piece, surface) in wholes.iter().filter(|(sums, _)| {
        sums.least.z - sums.base() > LEAST_BOTTOM_M && sums.most.z - sums.base() < HIGHEST_TOP_M
    }) {
        let (middle, sight) = (piece.middle().xy(), piece.middle().xy().normalize());
        let in_front = tree
            .locate_within_distance(middle.into(), REACH_M[0] * REACH_M[0])
            .map(|found| found.data)
            .filter(|(bearer, _)| {
                let offset = middle - bearer.middle().xy();
                offset.dot(&sight) > 0.0
                    && offset.perp(&sight).abs() < REACH_M[1]
                    && bearer.pixels > piece.pixels
            });
        if let Some((_, other)) = in_front.max_by(|a, b| a.0.pixels.total_cmp(&b.0.pixels)) {
            unions.join(*surface, *other);
        }
    }
}
