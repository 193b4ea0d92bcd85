//! Stereo disparity, coarse to fine.
//!
//! Census costs are aggregated semi-globally (Hirschmüller, 2008) along four paths at a coarse
//! level of the pyramid, where a pixel's 64 disparities are one vector of bytes. The winners are
//! checked from the right image, cleaned, and then refined against the full-size images, which also
//! gives each a variance.

mod matcher;
mod stereo_census;
mod stereo_cost;
mod stereo_filter;
mod stereo_paths;
mod stereo_refine;
mod stereo_residual;
mod stereo_winner;

pub use matcher::{Disparities, DisparityField, StereoMatcher};

/// Disparities at the coarse level. A volume holds a byte for each, pixel after pixel.
const DISPARITIES: usize = 64;
/// The words that they take.
const WORDS: usize = DISPARITIES / 4;

/// A volume's words as one run of bytes a pixel.
fn runs(volume: &[u32]) -> &[[u8; DISPARITIES]] {
    bytemuck::cast_slice(volume)
}

fn runs_mut(volume: &mut [u32]) -> &mut [[u8; DISPARITIES]] {
    bytemuck::cast_slice_mut(volume)
}
