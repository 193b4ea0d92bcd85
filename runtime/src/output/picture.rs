//! Attribute images as pictures for people.

use std::f32::consts::TAU;
use std::path::Path;

use egosphere_core::{Attribute, Image};
use egosphere_drivers::FileError;
use image::codecs::png::PngEncoder;
use image::{Rgb, RgbImage, Rgba, RgbaImage};

use super::file::write_png;

type Colour = [f32; 3];

/// From cool to hot.
const HEAT: [Colour; 6] = [
    [48., 28., 110.],
    [40., 120., 230.],
    [40., 210., 170.],
    [190., 230., 60.],
    [250., 150., 40.],
    [200., 30., 20.],
];
/// From negative to positive.
const SIGNED: [Colour; 3] = [[215., 50., 40.], [245., 245., 245.], [40., 100., 210.]];
/// For the classes' bits, from the lowest; a pixel shows its highest.
const CLASSES: [Colour; 5] = [
    [235., 235., 235.],
    [240., 200., 40.],
    [40., 130., 250.],
    [70., 150., 90.],
    [235., 50., 50.],
];

/// A range or a time to contact is hottest at these, and coolest at so many times as much.
const HOTTEST_M: f32 = 2.0;
const HOTTEST_S: f32 = 0.5;
const HEAT_SPAN: f32 = 40.0;
/// In radians.
const GOLDEN_ANGLE: f64 = 2.399_963;

/// A PNG in the colours that suit the attribute. What is unknown is transparent.
pub fn png_of(attribute: Attribute, image: &Image) -> Vec<u8> {
    let (size, scale) = (image.size(), usual_size(image));
    let picture = RgbaImage::from_fn(size.width as u32, size.height as u32, |x, y| {
        let colour = colour(attribute, image.pixel(x as usize, y as usize), scale);
        Rgba(colour.map_or([0; 4], |[red, green, blue]| [red, green, blue, u8::MAX]))
    });
    let mut bytes = Vec::new();
    // Only an image without pixels cannot be written to memory.
    picture.write_with_encoder(PngEncoder::new(&mut bytes)).ok();
    bytes
}

/// Likewise to a file, in which what is unknown is black.
pub(super) fn write_picture(
    path: &Path,
    attribute: Attribute,
    image: &Image,
) -> Result<(), FileError> {
    let (size, scale) = (image.size(), usual_size(image));
    let picture = RgbImage::from_fn(size.width as u32, size.height as u32, |x, y| {
        Rgb(colour(attribute, image.pixel(x as usize, y as usize), scale).unwrap_or_default())
    });
    write_png(path, &picture)
}

fn colour(attribute: Attribute, pixel: &[f32], scale: f32) -> Option<[u8; 3]> {
    let is_known = !pixel.iter().any(|value| value.is_nan());
    is_known.then(|| paint(attribute, pixel, scale).map(|level| (level + 0.5) as u8))
}

/// The length that all but a fiftieth of the known pixels stay under.
fn usual_size(image: &Image) -> f32 {
    let pixels = image.values().chunks(image.channels().max(1)).step_by(7);
    let lengths = pixels.map(|pixel| pixel.iter().map(|value| value * value).sum::<f32>().sqrt());
    let mut lengths: Vec<f32> = lengths.filter(|length| length.is_finite()).collect();
    if lengths.is_empty() {
        return 1.0;
    }
    let rank = lengths.len() * 49 / 50;
    lengths
        .select_nth_unstable_by(rank, f32::total_cmp)
        .1
        .max(1e-6)
}

fn paint(attribute: Attribute, pixel: &[f32], scale: f32) -> Colour {
    use Attribute::*;
    let heat = |times: f32| ramp(&HEAT, 1.0 - times.ln() / HEAT_SPAN.ln());
    match (attribute, pixel) {
        (Normal, &[x, y, z]) => [x, y, z].map(|part| 127.5 * (part + 1.0)),
        (_, &[red, green, blue]) => [red, green, blue],
        (Flow | ResidualFlow, &[across, down]) => wheel(
            across,
            down,
            scale.max(if attribute == Flow { 1.0 } else { 8.0 }),
        ),
        (_, &[across, down]) => wheel(across, down, scale),
        // A LiDAR's intensity may run only to 1.
        (Intensity, &[level]) if scale <= 1.0 => [255.0 * level / scale; 3],
        (Intensity | PredictedIntensity | EstimatedIntensity, &[level]) => [level; 3],
        (Objects | ObjectClasses, &[1.0]) => [70.0; 3],
        // Each turn by the golden angle gives a hue that is far from the last few.
        (Patches | Surfaces | Objects | Groups | ObjectClasses, &[id]) => {
            let (down, across) = (f64::from(id) * GOLDEN_ANGLE).sin_cos();
            wheel(across as f32, down as f32, 1.2)
        }
        (Worth, &[share]) => ramp(&HEAT, share),
        (FlowConfidence, &[share]) => [255.0 * share; 3],
        (Range | FlowRange, &[metres]) => heat(metres / HOTTEST_M),
        (TimeToContact, &[seconds]) => heat(seconds / HOTTEST_S),
        (TemporalGradient | RangeRate, &[rate]) => ramp(&SIGNED, 0.5 + 0.5 * rate / scale),
        (Classes, &[bits]) => (bits as u32)
            .checked_ilog2()
            .and_then(|bit| CLASSES.get(bit as usize))
            .copied()
            .unwrap_or([45.0; 3]),
        (_, values) => ramp(&HEAT, values.first().map_or(0.0, |value| value / scale)),
    }
}

/// The colour a share of the way along evenly spaced stops.
pub(super) fn ramp(stops: &[Colour], share: f32) -> Colour {
    let along = share.clamp(0.0, 1.0) * (stops.len() - 1) as f32;
    let stop = (along as usize).min(stops.len() - 2);
    [0, 1, 2].map(|channel| {
        stops[stop][channel]
            + (stops[stop + 1][channel] - stops[stop][channel]) * (along - stop as f32)
    })
}

/// Hue is direction, with red to the right; strength is length, with white for none.
fn wheel(across: f32, down: f32, scale: f32) -> Colour {
    let (hue, strength) = (
        down.atan2(across) / TAU * 6.0,
        (across.hypot(down) / scale).min(1.0),
    );
    [5.0, 3.0, 1.0].map(|phase: f32| {
        let sector = (phase + hue).rem_euclid(6.0);
        255.0 * (1.0 - strength * sector.min(4.0 - sector).clamp(0.0, 1.0))
    })
}
