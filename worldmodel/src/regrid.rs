//! Carries tiles from one frame's grid to another's, which may be turned about z and shifted.

use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::sync::Arc;

use egosphere_core::Pose;
use egosphere_shaders::is_known;
use egosphere_shaders::map::{TILE_CELLS, TileByte, TilePlane};
use nalgebra::Point3;

use crate::{CellIndex, TILE, Tile, TileIndex};

/// A place on the ground of one frame, in another.
pub(crate) fn moved(pose: &Pose, [x, y]: [f64; 2]) -> [f64; 2] {
    (pose * Point3::new(x, y, 0.0)).xy().into()
}

/// The first and the last cell of the other grid's box round a tile.
pub(crate) fn bounds(index: TileIndex, cell_size: f64, to_from: &Pose) -> [CellIndex; 2] {
    /// In cells: an edge that is on a cell's edge but for rounding does not take in another.
    const INSET: f64 = 1e-3;
    let ([x, y], sides) = (
        index.corner(cell_size),
        [INSET, TILE as f64 - INSET].map(|cells| cells * cell_size),
    );
    let corners = [0, 1, 2, 3].map(|corner| {
        CellIndex::at(
            moved(to_from, [x + sides[corner % 2], y + sides[corner / 2]]),
            cell_size,
        )
    });
    [i64::min, i64::max].map(|pick| {
        CellIndex([0, 1].map(|axis| {
            corners
                .iter()
                .map(|cell| cell.0[axis])
                .reduce(pick)
                .unwrap_or_default()
        }))
    })
}

/// The other grid's tiles that a tile may overlap.
pub(crate) fn overlapped(
    index: TileIndex,
    cell_size: f64,
    to_from: &Pose,
) -> impl Iterator<Item = TileIndex> + use<> {
    let [first, last] = bounds(index, cell_size, to_from).map(|cell| cell.split().0.0);
    (first[1]..=last[1])
        .flat_map(move |north| (first[0]..=last[0]).map(move |east| TileIndex([east, north])))
}

/// A tile's cells, as parts of the other grid's tiles. Each cell there takes the one under its
/// middle; and since that would pass some over, each blocked cell also goes to where its own middle
/// falls.
pub fn regrid(
    index: TileIndex,
    tile: &Arc<Tile>,
    cell_size: f64,
    to_from: &Pose,
) -> BTreeMap<TileIndex, Arc<Tile>> {
    if *to_from == Pose::identity() {
        return [(index, tile.clone())].into();
    }
    let (mut parts, from_to) = (BTreeMap::new(), to_from.inverse());
    let mut copy = |to: CellIndex, place: usize| {
        let (part, at) = to.split();
        parts
            .entry(part)
            .or_insert_with(Tile::blank)
            .copy_cell(at, tile.cell(place));
    };
    let [CellIndex(first), CellIndex(last)] = bounds(index, cell_size, to_from);
    for to in (first[1]..=last[1])
        .flat_map(|north| (first[0]..=last[0]).map(move |east| CellIndex([east, north])))
    {
        let (under, place) =
            CellIndex::at(moved(&from_to, to.centre(cell_size)), cell_size).split();
        if under == index && tile.cell(place).is_seen() {
            copy(to, place);
        }
    }
    for place in (0..TILE_CELLS).filter(|&place| tile.cell(place).is_blocked() == Some(true)) {
        copy(
            CellIndex::at(
                moved(to_from, index.cell(place).centre(cell_size)),
                cell_size,
            ),
            place,
        );
    }
    parts
        .into_iter()
        .map(|(index, part)| (index, Arc::new(reframed(part, to_from))))
        .collect()
}

/// With its heights and directions in the other frame.
fn reframed(mut tile: Tile, to_from: &Pose) -> Tile {
    for plane in [TilePlane::Elevation, TilePlane::Base] {
        let heights = tile.plane_mut(plane).iter_mut().filter(|z| is_known(**z));
        heights.for_each(|z| *z = (f64::from(*z) + to_from.translation.z) as f32);
    }
    let (plane, shift) = TileByte::Aspect.place();
    let turn = (to_from.rotation.euler_angles().2 / TAU * f64::from(TileByte::FULL)).round() as f32;
    for packed in tile.plane_mut(plane).iter_mut().filter(|_| turn != 0.0) {
        if let Some(aspect) = TileByte::Aspect.read(*packed) {
            *packed += ((aspect + turn).rem_euclid(TileByte::FULL) - aspect) * (1 << shift) as f32;
        }
    }
    tile
}
