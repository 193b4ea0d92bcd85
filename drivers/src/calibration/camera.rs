//! A calibrated camera, and the checks on its numbers, whatever file or message they come from.

use std::ops::RangeInclusive;

use egosphere_core::{CameraModel, Lens, Pose};

use crate::text::quoted;

/// One camera of a calibration file.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CalibratedCamera {
    /// What the file calls it; empty if nothing.
    pub name: String,
    /// Its intrinsics. The size is zero if the file has none.
    pub model: CameraModel,
    /// Where it sits in a frame that the file's cameras share, if the file says.
    pub rig_from_camera: Option<Pose>,
}

pub(crate) fn check_intrinsics(focal: [f64; 2], centre: [f64; 2]) -> Result<(), String> {
    const FOCAL_PIXELS: RangeInclusive<f64> = 1.0..=1e6;
    const FARTHEST_CENTRE_PIXELS: f64 = 1e5;
    let are_pixels = focal.iter().all(|pixels| FOCAL_PIXELS.contains(pixels))
        && centre
            .iter()
            .all(|pixels| pixels.abs() <= FARTHEST_CENTRE_PIXELS);
    are_pixels
        .then_some(())
        .ok_or("its focal length or principal point is not in pixels".to_owned())
}

pub(crate) fn lens(model: Option<&str>, terms: &[f64]) -> Result<Lens, String> {
    let used = terms
        .iter()
        .rposition(|&term| term != 0.0)
        .map_or(0, |last| last + 1);
    let term = |index| terms.get(index).copied().unwrap_or(0.0);
    let name = model
        .unwrap_or("plumb_bob")
        .trim()
        .to_lowercase()
        .replace(['-', ' '], "_");
    let is_radial = matches!(
        name.as_str(),
        "plumb_bob" | "radtan" | "radial_tangential" | "rational_polynomial" | "none" | ""
    );
    let is_fisheye = matches!(
        name.as_str(),
        "equidistant" | "equi" | "fisheye" | "kannala_brandt"
    );
    if model == Some("plumb_bob") && terms.len() == 4 {
        tracing::warn!(
            "a `plumb_bob` lens has 4 coefficients, not 5; if it is a fisheye, write `equidistant`"
        );
    }
    match used {
        _ if !terms.iter().all(|term| term.is_finite()) => {
            Err("its distortion is not finite".into())
        }
        0..=4 if is_fisheye => Ok(Lens::Fisheye(std::array::from_fn(term))),
        0 if is_radial => Ok(Lens::Pinhole),
        1..=5 if is_radial => Ok(Lens::RadialTangential(std::array::from_fn(term))),
        6..=8 if is_radial => Ok(Lens::Rational(std::array::from_fn(term))),
        _ => Err(format!(
            "the lens {} with {used} coefficients is not radial-tangential, rational or \
             equidistant",
            quoted(&name)
        )),
    }
}
