//! A cell as one member saw it at one time, in few enough bits to send.

use std::f32::consts::TAU;

use egosphere_core::Time;
use egosphere_shaders::UNKNOWN;
use egosphere_shaders::map::{TILE_CELLS, TileByte, TilePlane};

use crate::{Cell, Layer, Tile, Witness};

/// The byte of an unknown layer.
const ABSENT: u8 = u8::MAX;
/// Ground that is flatter, in radians, has no direction worth sending.
const LEVEL: f32 = 0.07;
/// A sighting takes the place of a tile's cell only if it is later by more than this.
pub(crate) const LATER_S: f64 = 1.0;

/// How a layer's byte is rounded. No hazard is rounded away.
#[derive(Clone, Copy)]
enum Rounding {
    Up,
    Down,
    /// From zero.
    Outwards,
}

/// Each layer's least value and its step. Variance is kept as its logarithm. This is a format, on
/// the wire and in the store.
const SCALES: [(Layer, f32, f32, Rounding); Sighting::LAYERS] = [
    (Layer::Traversability, 0.0, 0.2, Rounding::Up),
    (Layer::Obstacle, 0.0, 0.125, Rounding::Up),
    (Layer::ObstacleHeight, -10.0, 0.1, Rounding::Outwards),
    (Layer::Hole, 0.0, 0.25, Rounding::Up),
    (Layer::Clearance, 0.0, 0.1, Rounding::Down),
    (Layer::Slope, 0.0, LEVEL / 2.0, Rounding::Up),
    (
        Layer::SlopeDirection,
        -TAU / 2.0,
        TAU / 16.0,
        Rounding::Down,
    ),
    (Layer::Step, 0.0, 0.05, Rounding::Up),
    (Layer::Roughness, 0.0, 0.03, Rounding::Up),
    (Layer::Cover, 0.0, 1.0, Rounding::Down),
    (Layer::ElevationVariance, -16.0, 4.0, Rounding::Up),
];

/// Sightings are in one order, that of their fields. Keeping the greater of two is therefore idempotent,
/// commutative and associative, which is all that merging is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Sighting {
    /// Set for a hole, and for whatever knowingly takes a firm sighting's place. From afar a ditch
    /// looks like ground, and a member that has not heard of it must not undo it by being later.
    pub is_firm: bool,
    /// When, in tenths of a second on the fleet's clock.
    pub tenths: i64,
    /// By whom.
    pub witness: Witness,
    /// The ground's height in centimetres, which is only inferred where there is no variance.
    pub ground: i32,
    /// A byte for each layer.
    pub layers: [u8; Self::LAYERS],
}

impl Sighting {
    /// How many layers it has.
    pub const LAYERS: usize = 11;
    /// The ground of a cell that has none.
    const NO_GROUND: i32 = -1 << 20;

    /// A time, as sightings count it.
    pub fn tenths_of(time: Time) -> i64 {
        time.nanos().div_euclid(100_000_000)
    }

    /// Of a cell that is in the fleet's frame.
    pub fn of(cell: Cell, witness: Witness, tenths: i64) -> Self {
        let is_level = cell
            .plane(TilePlane::Slope)
            .is_none_or(|slope| slope < LEVEL);
        let byte = |(layer, least, step, rounding): (Layer, f32, f32, Rounding)| {
            let value = match layer {
                Layer::SlopeDirection if is_level => return None,
                Layer::SlopeDirection => cell.get(layer, 0.0)? + step / 2.0,
                Layer::ElevationVariance => {
                    cell.plane(TilePlane::Elevation)?;
                    cell.get(layer, 0.0)?.log2()
                }
                _ => cell.get(layer, 0.0)?,
            };
            /// In steps: a value that is on one but for rounding stays there.
            const SLACK: f32 = 1e-4;
            let steps = (value - least) / step;
            let steps = match rounding {
                Rounding::Outwards if value < 0.0 => (steps + SLACK).floor(),
                Rounding::Down => (steps + SLACK).floor(),
                _ => (steps - SLACK).ceil(),
            };
            Some((steps as u8).min(ABSENT - 1))
        };
        Self {
            is_firm: cell
                .get(Layer::ObstacleHeight, 0.0)
                .is_some_and(|z| z < 0.0),
            tenths,
            witness,
            ground: (cell.ground()).map_or(Self::NO_GROUND, |z| (z * 100.0).round() as i32),
            layers: SCALES.map(|scale| byte(scale).unwrap_or(ABSENT)),
        }
    }

    fn get(&self, wanted: Layer) -> Option<f32> {
        let index = SCALES.iter().position(|(layer, ..)| *layer == wanted)?;
        let ((_, least, step, _), byte) = (SCALES[index], self.layers[index]);
        (byte != ABSENT).then_some((least / step + f32::from(byte)) * step)
    }

    /// In metres, if it was measured.
    pub(crate) fn elevation(&self) -> Option<f64> {
        self.get(Layer::ElevationVariance)?;
        (self.ground != Self::NO_GROUND).then_some(f64::from(self.ground) / 100.0)
    }

    /// Whether a vehicle can go there; `None` if it does not say.
    pub fn is_passable(&self) -> Option<bool> {
        self.get(Layer::Traversability).map(|ease| ease > 0.0)
    }

    /// Whether something stands there, or there is a hole.
    pub fn is_blocked(&self) -> bool {
        self.get(Layer::Obstacle).is_some_and(|odds| odds > 0.5)
    }

    /// Whether there is a hole.
    pub fn is_hole(&self) -> bool {
        self.get(Layer::ObstacleHeight).is_some_and(|z| z < 0.0)
    }

    /// Whether it would change a plan that was made by the other. Two members' heights never quite
    /// agree, so they must differ by more than one member's own.
    pub fn is_news_after(&self, other: &Self) -> bool {
        const HEIGHTS_M: [f64; 2] = [0.08, 1.0];
        let tolerance = HEIGHTS_M[usize::from(self.witness != other.witness)];
        let differs = |layer, most: f32| {
            let pair = self.get(layer).zip(other.get(layer));
            pair.is_some_and(|(own, other)| (own - other).abs() > most)
        };
        (self.is_passable(), self.is_blocked()) != (other.is_passable(), other.is_blocked())
            || match (self.elevation(), other.elevation()) {
                (Some(own), Some(other)) => (own - other).abs() > tolerance,
                (own, _) => own.is_some(),
            }
            || differs(Layer::Traversability, 0.5)
            || differs(Layer::ObstacleHeight, 1.0)
    }

    /// Writes it to a cell, with heights lifted by so many metres and directions turned by so many
    /// radians. `seen` is its time as the tile counts them.
    pub(crate) fn write(&self, tile: &mut Tile, place: usize, [lift, turn, seen]: [f64; 3]) {
        let ground = (self.ground != Self::NO_GROUND)
            .then(|| (f64::from(self.ground) / 100.0 + lift) as f32);
        let share = |layer| Some(self.get(layer)? * TileByte::FULL);
        let aspect = (self.get(Layer::SlopeDirection))
            .map(|way| ((way + turn as f32) / TAU + 0.5).rem_euclid(1.0) * TileByte::FULL);
        let packed = |bytes: [Option<f32>; 3]| {
            let byte =
                |value: Option<f32>| value.map_or(255.0, |it| it.round().min(TileByte::FULL));
            Some(
                bytes
                    .into_iter()
                    .fold(0.0, |sum, it| sum * 256.0 + byte(it)),
            )
        };
        let step = self.get(Layer::Step).map(|metres| metres * 100.0);
        for (plane, value) in [
            (TilePlane::Elevation, self.elevation().and(ground)),
            (
                TilePlane::Variance,
                self.get(Layer::ElevationVariance)
                    .map(|log| log.min(16.0).exp2()),
            ),
            (
                TilePlane::Obstacle,
                self.get(Layer::Obstacle).map(|odds| odds.min(1.0)),
            ),
            (TilePlane::ObstacleHeight, self.get(Layer::ObstacleHeight)),
            (TilePlane::Clearance, self.get(Layer::Clearance)),
            (TilePlane::Slope, self.get(Layer::Slope)),
            (TilePlane::Roughness, self.get(Layer::Roughness)),
            (TilePlane::Seen, Some(seen as f32)),
            (TilePlane::Colour, None),
            (TilePlane::Base, ground),
            (
                TilePlane::Going,
                packed([share(Layer::Traversability), None, None]),
            ),
            (
                TilePlane::Matter,
                packed([share(Layer::Hole), None, self.get(Layer::Cover)]),
            ),
            (TilePlane::Shape, packed([step, aspect, None])),
            (TilePlane::Spot, Some(0.0)),
        ] {
            tile.plane_mut(plane)[place] = value.unwrap_or(UNKNOWN);
        }
        tile.credit(place, self.witness);
    }
}

/// Those of one tile: rows from the south, each from the west.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Sightings(pub Box<[Option<Sighting>; TILE_CELLS]>);

impl Default for Sightings {
    fn default() -> Self {
        Self(Box::new([None; TILE_CELLS]))
    }
}

impl Sightings {
    /// Keeps the greater of each cell's two. Says whether that changed any.
    pub fn merge(&mut self, other: &Self) -> bool {
        let mut has_changed = false;
        for (own, other) in self.0.iter_mut().zip(&*other.0) {
            if *other > *own {
                (*own, has_changed) = (*other, true);
            }
        }
        has_changed
    }

    /// The cells that have one, each with its place.
    pub fn iter(&self) -> impl Iterator<Item = (usize, &Sighting)> + Clone {
        let cells = self.0.iter().enumerate();
        cells.filter_map(|(place, cell)| Some((place, cell.as_ref()?)))
    }

    /// The same for the same sightings and seed on every machine.
    pub fn digest(&self, seed: u64) -> u64 {
        self.iter().fold(seed, |hash, (place, cell)| {
            let mut bytes = [0; 16];
            bytes[..Sighting::LAYERS].copy_from_slice(&cell.layers);
            let layers = u128::from_le_bytes(bytes);
            let words = [
                (cell.tenths as u64) << 1 | u64::from(cell.is_firm),
                cell.witness.number() << 32 | u64::from(cell.ground as u32),
                layers as u64,
                (layers >> 64) as u64 | (place as u64) << 32,
            ];
            words.into_iter().fold(hash, mix)
        })
    }

    /// Takes the place of each of a tile's cells that is older, in the same frame. The tile counts
    /// its times from `epoch`.
    pub fn lay_over(&self, tile: Option<Tile>, epoch: Time) -> Tile {
        let mut tile = tile.unwrap_or_else(Tile::blank);
        for (place, cell) in self.iter().filter(|(_, cell)| cell.is_passable().is_some()) {
            let seen = (cell.tenths - Sighting::tenths_of(epoch)) as f64 / 10.0;
            let own = tile.cell(place).plane(TilePlane::Seen);
            if own.is_none_or(|own| f64::from(own) + LATER_S < seen) {
                cell.write(&mut tile, place, [0.0, 0.0, seen]);
            }
        }
        tile
    }
}

pub(crate) fn mix(hash: u64, word: u64) -> u64 {
    let mixed = (hash ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mixed ^ mixed >> 29
}
