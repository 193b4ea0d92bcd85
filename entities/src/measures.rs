//! The numbers that an entity is classified by.

use std::ops::{Index, IndexMut};

egosphere_core::vocabulary! {
    /// One of them. Sizes are of what has been seen.
    #[non_exhaustive]
    pub enum Measure as "measure" {
        /// The longer side on the ground, in metres.
        Length = "length",
        /// The shorter.
        Width = "width",
        /// From the ground to its top.
        Height = "height",
        /// From the ground to its bottom.
        Clearance = "clearance",
        /// The share of its returns that are scattered, as in foliage.
        Scatter = "scatter",
        /// From 0 for surfaces that lie level to 1 for those that stand upright.
        Uprightness = "uprightness",
        /// From 0 for surfaces that face every way to 1 for those that face one.
        Flatness = "flatness",
        /// The mean of how smooth its patches are, from 0 to 1.
        Smoothness = "smoothness",
        /// In m/s.
        Speed = "speed",
        /// Its pixels; for a group, its members.
        Count = "count",
    }
}

impl Measure {
    /// Whether it runs from 0 to 1.
    pub(crate) fn is_share(self) -> bool {
        matches!(
            self,
            Self::Scatter | Self::Uprightness | Self::Flatness | Self::Smoothness
        )
    }
}

/// A value of each [`Measure`].
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Measures([f32; Measure::ALL.len()]);

impl Index<Measure> for Measures {
    type Output = f32;

    fn index(&self, measure: Measure) -> &f32 {
        &self.0[measure as usize]
    }
}

impl IndexMut<Measure> for Measures {
    fn index_mut(&mut self, measure: Measure) -> &mut f32 {
        &mut self.0[measure as usize]
    }
}
