//! Images whose motion is known in closed form.

use egosphere_core::{PixelFormat, RawImage, Size};

/// A brightness that is defined between pixels too, with detail at every scale.
pub(crate) fn texture(x: f64, y: f64) -> f64 {
    let octave = |grain: f64| {
        let (x, y) = (x / grain + 1000.0, y / grain + 1000.0);
        let corner = |right: f64, below: f64| {
            let seed = ((x + right) as u64) << 32 | (y + below) as u64;
            fastrand::Rng::with_seed(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ grain.to_bits())
                .f64()
                - 0.5
        };
        let [across, down] = [x, y].map(|at| at.fract().powi(2) * (3.0 - 2.0 * at.fract()));
        let row = |below: f64| corner(0.0, below) * (1.0 - across) + corner(1.0, below) * across;
        row(0.0) * (1.0 - down) + row(1.0) * down
    };
    128.0 + 60.0 * (octave(3.7) + octave(11.3) + octave(29.0) + octave(83.0))
}

pub(crate) fn grey(size: Size, mut brightness: impl FnMut(f64, f64) -> f64) -> RawImage {
    let places =
        (0..size.area()).map(|index| ((index % size.width) as f64, (index / size.width) as f64));
    let bytes = places
        .map(|(x, y)| brightness(x, y).round() as u8)
        .collect();
    RawImage::packed(PixelFormat::Grey8, size, bytes).unwrap()
}
