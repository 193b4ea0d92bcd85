//! What every maker's decoder does, and what they share.

use egosphere_core::{Lidar, Time};

use super::sweeps::Sweeps;

/// The packets of one sensor.
pub(crate) trait Decoder: Send {
    /// As its maker names it.
    fn model(&self) -> String;

    /// Corrects an estimate of the sensor by what is known of the model.
    fn lidar(&self, estimate: Lidar) -> Lidar;

    fn accepts(&self, payload: &[u8]) -> bool;

    /// The payload must be one that is accepted.
    fn decode(&self, payload: &[u8], arrival: Time, sweeps: &mut Sweeps);
}

/// The first `BYTES` at an offset, as a little-endian number.
pub(super) fn little<const BYTES: usize>(bytes: &[u8], offset: usize) -> u64 {
    let mut word = [0; 8];
    word[..BYTES].copy_from_slice(&bytes[offset..offset + BYTES]);
    u64::from_le_bytes(word)
}

/// The least and the greatest, in radians.
pub(super) fn span(degrees: impl Iterator<Item = f64>) -> [f64; 2] {
    let widen = |[least, most]: [f64; 2], angle: f64| [least.min(angle), most.max(angle)];
    degrees.fold([90.0, -90.0], widen).map(f64::to_radians)
}
