//! From a finished tile back to what is believed of its cells, for tiles that come from the store
//! or from a lost GPU. Only doubts that never showed in the tile are lost.

use super::evidence::EVIDENCE;
use super::layout::state::*;
use super::layout::{FREE_ODDS, MOST_SCATTER, OVERHEAD_LIMIT_M, TILE_CELLS, TileByte, TilePlane};
use crate::{UNKNOWN, is_known};

/// The spot in the middle of a cell.
const MIDDLE: f32 = (128 * 256 + 128) as f32;
/// Of an overhang that has been seen a few times.
const CEILING_SEEN_ODDS: f32 = 10.0;
/// Until it is hit again, a thing is taken to be this wide and to show from this far, in metres.
const RESTORED_WIDTH_M: f32 = 0.1;
const RESTORED_DISTANCE_M: f32 = 20.0;
/// The greatest probability that is restored, so that its odds are finite.
const SUREST: f32 = 0.98;

pub(super) fn restore(finished: &[f32], place: usize) -> [f32; PLANES] {
    let plane = |plane: TilePlane| finished[plane as usize * TILE_CELLS + place];
    let share = |byte: TileByte| {
        byte.read(plane(byte.place().0))
            .map(|value| value / TileByte::FULL)
    };
    let odds = |probability: f32| probability.min(SUREST) / (1.0 - probability.min(SUREST));
    let mut cell = [UNKNOWN; PLANES];
    if !is_known(plane(TilePlane::Seen)) {
        return cell;
    }
    let copied = [
        (HEIGHT, TilePlane::Elevation),
        (VARIANCE, TilePlane::Variance),
        (BASE, TilePlane::Base),
        (SEEN, TilePlane::Seen),
        (COLOUR, TilePlane::Colour),
    ];
    copied
        .into_iter()
        .for_each(|(to, from)| cell[to] = plane(from));
    let ground = if is_known(cell[HEIGHT]) {
        cell[HEIGHT]
    } else {
        cell[BASE]
    };
    let [obstacle, height, clearance, spot] = [
        TilePlane::Obstacle,
        TilePlane::ObstacleHeight,
        TilePlane::Clearance,
        TilePlane::Spot,
    ]
    .map(plane);
    let (is_blocked, is_shadow) = (
        is_known(obstacle) && obstacle > 0.5,
        height < 0.0 && spot % 65536.0 == 0.0,
    );
    if is_shadow {
        cell[HOLE] = odds(obstacle);
    } else if is_blocked && is_known(ground) {
        [cell[BOTTOM], cell[TOP]] = if height < 0.0 {
            [cell[BASE] + height, cell[BASE]]
        } else {
            [ground + clearance.min(height), ground + height]
        };
        (cell[ODDS], cell[SPOT]) = (odds(obstacle), spot % 65536.0);
        // It has lasted, and how thin it is has not been kept.
        (cell[FIRST_HIT], cell[SIGHTINGS]) = (-UNKNOWN, EVIDENCE.lasting_sightings);
        (cell[THING_WIDTH], cell[HIT_DISTANCE]) = (RESTORED_WIDTH_M, RESTORED_DISTANCE_M);
        cell[THING_SCATTER] =
            share(TileByte::Porosity).map_or(UNKNOWN, |share| share * MOST_SCATTER);
    } else if is_known(obstacle) {
        cell[ODDS] = odds(obstacle).min(FREE_ODDS);
    }
    if !is_blocked && is_known(ground) && clearance < OVERHEAD_LIMIT_M {
        (cell[CEILING], cell[CEILING_ODDS], cell[CEILING_SPOT]) =
            (ground + clearance, CEILING_SEEN_ODDS, MIDDLE);
    }
    cell[SILENCES] = Some((spot / 65536.0).floor())
        .filter(|&count| count > 0.0)
        .unwrap_or(UNKNOWN);
    cell[GROUND_SCATTER] = share(TileByte::GroundScatter).unwrap_or(UNKNOWN);
    cell[CONFIDENCE] = share(TileByte::Confidence).unwrap_or(UNKNOWN);
    cell
}
