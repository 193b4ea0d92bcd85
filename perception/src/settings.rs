//! What users choose of perception.

use egosphere_shaders::flow::Preset;
use egosphere_shaders::stereo::Disparities;

/// How the cameras' images are worked on.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// How much work flow gets.
    pub flow: Preset,
    /// How many disparities stereo searches.
    pub disparities: Disparities,
    /// The standard deviation of an observed intensity, in levels of 255.
    pub intensity_noise: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            flow: Preset::default(),
            disparities: Disparities::default(),
            intensity_noise: 3.0,
        }
    }
}
