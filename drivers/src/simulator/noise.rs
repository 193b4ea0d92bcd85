//! The sensors' noise, which a seed fixes.

use egosphere_core::Time;

/// A generator for one of many parallel pieces of work, the same whatever thread does it.
pub(super) fn generator(seed: u64, time: Time, piece: usize) -> fastrand::Rng {
    let mut mixer = fastrand::Rng::with_seed(seed ^ time.nanos() as u64);
    fastrand::Rng::with_seed(mixer.u64(..) ^ (piece as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15))
}

/// Nearly normal, with unit variance: the sum of four uniform numbers.
pub(super) fn noise(generator: &mut fastrand::Rng) -> f64 {
    let parts: [u16; 4] = bytemuck::cast(generator.u64(..));
    (parts.map(f64::from).iter().sum::<f64>() / 65535.0 - 2.0) * 3_f64.sqrt()
}
