//! What is known of a place before it is seen, and the kinds of ground.

use crate::UtmZone;

crate::vocabulary! {
    /// What covers the ground.
    #[non_exhaustive]
    pub enum Cover as "cover" {
        /// Anything smooth and bare: asphalt, concrete, packed earth.
        Road = "road",
        /// Low growth, or ground that is as rough.
        Grass = "grass",
        /// Taller growth that beams get into.
        Bush = "bush",
        /// Ground that returns no beam, or that a prior map says is water.
        Water = "water",
    }
}

impl Cover {
    /// What stands for it in grids, from 1.
    pub const fn number(self) -> u8 {
        self as u8 + 1
    }

    /// The one with this number.
    pub fn numbered(number: u8) -> Option<Self> {
        Self::ALL.get(usize::from(number).checked_sub(1)?).copied()
    }
}

/// What prior maps say of a cell's ground.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct PriorGround {
    /// On the prior's own datum.
    pub elevation: Option<f64>,
    /// Whether something blocks the cell.
    pub is_blocked: Option<bool>,
    /// What covers it.
    pub cover: Option<Cover>,
}

/// The rules that hold in a cell.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Rules {
    /// The vehicle must not enter.
    pub keep_out: bool,
    /// In m/s.
    pub speed_limit: Option<f64>,
}

/// A square of the map frame.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct MapSquare {
    /// Its middle.
    pub centre: [f64; 2],
    /// In metres.
    pub side: f64,
    /// The map frame's, if that is geodetic.
    pub zone: Option<UtmZone>,
}

impl MapSquare {
    /// From its middle and its side, in metres.
    pub fn new(centre: [f64; 2], side: f64, zone: Option<UtmZone>) -> Self {
        Self { centre, side, zone }
    }
}

/// Maps that were made beforehand.
pub trait PriorMaps: Send + Sync {
    /// What they say of a square's ground.
    fn ground(&self, square: &MapSquare) -> PriorGround;

    /// The rules of the zones that touch it.
    fn rules(&self, square: &MapSquare) -> Rules;
}
