//! What a cell of a coarse map weighs.

use egosphere_core::Cover;

/// The weight of level, open ground.
pub(crate) const PLAIN: u8 = 16;
/// What the weight is multiplied by: on a road, in bush, and where nothing is known.
const ROAD: f32 = 0.6;
const BUSH: f32 = 2.0;
const UNKNOWN: f32 = 1.25;
/// What is added to 1 on the steepest ground that can be driven.
const STEEPEST: f32 = 4.0;

/// What is known of a cell.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Going {
    /// As a share of the steepest that can be driven.
    pub slope: Option<f32>,
    /// What covers it.
    pub cover: Option<Cover>,
}

impl Going {
    /// Of unknown cover, on this share of the steepest slope that can be driven.
    pub fn new(slope: f32) -> Self {
        Self {
            slope: Some(slope),
            cover: None,
        }
    }

    /// 0 if it cannot be driven on.
    pub fn weight(&self) -> u8 {
        let cover = match self.cover {
            Some(Cover::Water) => return 0,
            Some(Cover::Road) => ROAD,
            Some(Cover::Bush) => BUSH,
            None if self.slope.is_none() => UNKNOWN,
            _ => 1.0,
        };
        match self.slope.unwrap_or_default() {
            1.0.. => 0,
            share => (f32::from(PLAIN) * cover * (1.0 + STEEPEST * share * share)).round() as u8,
        }
    }
}
