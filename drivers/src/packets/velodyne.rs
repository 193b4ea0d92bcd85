//! Velodyne's VLP-16, VLP-32C and HDL-32E. Points are in ROS's axes: x is at azimuth 0.
//!
//! A packet is twelve blocks of a flag, an azimuth and 32 returns; then microseconds past the hour,
//! the return mode and a product byte.

use std::f32::consts::TAU;

use egosphere_core::{Lidar, Time};

use super::decoder::{Decoder, little, span};
use super::sweeps::Sweeps;

const BLOCKS: usize = 12;
const BLOCK_BYTES: usize = 100;
const RETURNS: usize = 32;
const STAMP: usize = BLOCKS * BLOCK_BYTES;
const MODE: usize = STAMP + 4;
const PRODUCT: usize = STAMP + 5;
/// Blocks then come in pairs: the last return, and the strongest other.
const DUAL_MODE: u8 = 0x39;
/// Azimuths are in hundredths of a degree, clockwise.
const A_TURN: u64 = 36_000;
/// Every block starts so.
const FLAG: [u8; 2] = [0xff, 0xee];
/// The share by which packets' period may differ from their model's.
const PERIOD_TOLERANCE: f32 = 0.02;

/// A VLP-32C's lasers: elevation and azimuth offset, in degrees.
#[rustfmt::skip]
const VLP_32C: [(f32, f32); RETURNS] = [
    (-25.0, 1.4), (-1.0, -4.2), (-1.667, 1.4), (-15.639, -1.4),
    (-11.31, 1.4), (0.0, -1.4), (-0.667, 4.2), (-8.843, -1.4),
    (-7.254, 1.4), (0.333, -4.2), (-0.333, 1.4), (-6.148, -1.4),
    (-5.333, 4.2), (1.333, -1.4), (0.667, 4.2), (-4.0, -1.4),
    (-4.667, 1.4), (1.667, -4.2), (1.0, 1.4), (-3.667, -4.2),
    (-3.333, 4.2), (3.333, -1.4), (2.333, 1.4), (-2.667, -1.4),
    (-3.0, 1.4), (7.0, -1.4), (4.667, 1.4), (-2.333, -4.2),
    (-2.0, 4.2), (15.0, -1.4), (10.333, 1.4), (-1.333, -1.4),
];

/// What fired one of a block's returns. Angles are in degrees.
#[derive(Clone, Copy, Default)]
struct Laser {
    elevation: f32,
    azimuth: f32,
    /// Over the sensor's origin, in metres.
    height: f32,
    /// After the block's first.
    microseconds: f32,
}

#[derive(Clone, Copy)]
struct Model {
    name: &'static str,
    product: u8,
    beams: usize,
    metres_a_count: f32,
    block_microseconds: f32,
    laser: fn(usize) -> Laser,
}

const MODELS: [Model; 3] = [
    Model {
        name: "VLP-16",
        product: 0x22,
        beams: 16,
        metres_a_count: 0.002,
        block_microseconds: 110.592,
        laser: vlp_16,
    },
    Model {
        name: "VLP-32C",
        product: 0x28,
        beams: 32,
        metres_a_count: 0.004,
        block_microseconds: 55.296,
        laser: vlp_32c,
    },
    Model {
        name: "HDL-32E",
        product: 0x21,
        beams: 32,
        metres_a_count: 0.002,
        block_microseconds: 46.08,
        laser: hdl_32e,
    },
];

/// A block holds two firings of its sixteen lasers.
fn vlp_16(index: usize) -> Laser {
    /// The beams cross this far in front of the axis, which sets each laser's height.
    const CROSSING_M: f32 = 0.04191;
    let (firing, laser) = (index / 16, index % 16);
    let elevation = laser as f32 - if laser % 2 == 0 { 15.0 } else { 0.0 };
    Laser {
        elevation,
        azimuth: 0.0,
        height: -CROSSING_M * elevation.to_radians().tan(),
        microseconds: 55.296 * firing as f32 + 2.304 * laser as f32,
    }
}

/// Its lasers fire in pairs.
fn vlp_32c(index: usize) -> Laser {
    let (elevation, azimuth) = VLP_32C[index];
    Laser {
        elevation,
        azimuth,
        height: 0.0,
        microseconds: 2.304 * (index / 2) as f32,
    }
}

/// Its lower and upper lasers take turns, each half rising by four thirds of a degree.
fn hdl_32e(index: usize) -> Laser {
    let rung = index / 2 + 16 * (index % 2);
    Laser {
        elevation: (rung as f32 - 23.0) * 4.0 / 3.0,
        microseconds: 1.152 * index as f32,
        ..Laser::default()
    }
}

pub(crate) struct Velodyne {
    model: Model,
    /// Each with the sine and cosine of its elevation.
    lasers: [(Laser, (f32, f32)); RETURNS],
}

impl Velodyne {
    pub(crate) const PACKET_BYTES: usize = PRODUCT + 1;

    pub(crate) fn is_packet(payload: &[u8]) -> bool {
        payload.len() == Self::PACKET_BYTES && payload.starts_with(&FLAG)
    }

    /// From some of a sensor's packets in a row, at least one. Their period settles the model where
    /// it can, since early VLP-16s send the HDL-32E's product byte.
    pub(crate) fn recognise(payloads: &[&[u8]]) -> Result<Self, String> {
        let (product, blocks) = (payloads[0][PRODUCT], BLOCKS / echoes(payloads[0]));
        let steps = payloads.array_windows().filter_map(|[before, after]| {
            little::<4>(after, STAMP).checked_sub(little::<4>(before, STAMP))
        });
        let period = steps.filter(|&step| step > 0).min().unwrap_or_default() as f32;
        let named = MODELS.iter().find(|model| model.product == product);
        let timed = MODELS.iter().find(|model| {
            (period / (blocks as f32 * model.block_microseconds) - 1.0).abs() < PERIOD_TOLERANCE
        });
        // Other products share these periods, but not the lasers' angles.
        let is_ours =
            (named.is_some() || product == 0) && payloads[0][BLOCK_BYTES..].starts_with(&FLAG);
        let model = *timed.or(named).filter(|_| is_ours).ok_or_else(|| {
            format!(
                "its Velodyne, of product byte {product:#04x}, is not a VLP-16, VLP-32C or HDL-32E"
            )
        })?;
        Ok(Self::of(model))
    }

    /// Of the model that its maker names so.
    pub(crate) fn named(name: &str) -> Option<Self> {
        MODELS
            .into_iter()
            .find(|model| model.name == name)
            .map(Self::of)
    }

    fn of(model: Model) -> Self {
        let lasers = std::array::from_fn(model.laser);
        Self {
            model,
            lasers: lasers.map(|laser| (laser, laser.elevation.to_radians().sin_cos())),
        }
    }

    /// At the usual ten turns a second.
    pub(crate) fn columns(&self) -> usize {
        (1e5 / self.model.block_microseconds) as usize * RETURNS / self.model.beams
    }
}

/// Blocks a firing.
fn echoes(payload: &[u8]) -> usize {
    1 + usize::from(payload[MODE] == DUAL_MODE)
}

impl Decoder for Velodyne {
    fn model(&self) -> String {
        self.model.name.to_owned()
    }

    fn lidar(&self, mut estimate: Lidar) -> Lidar {
        estimate.beams = self.model.beams;
        estimate.elevations = span(self.lasers.iter().map(|(laser, _)| laser.elevation.into()));
        estimate
    }

    fn accepts(&self, payload: &[u8]) -> bool {
        Self::is_packet(payload)
    }

    fn decode(&self, payload: &[u8], arrival: Time, sweeps: &mut Sweeps) {
        let Model {
            metres_a_count,
            block_microseconds,
            ..
        } = self.model;
        let firings = payload[..STAMP].chunks(echoes(payload) * BLOCK_BYTES);
        let azimuth = |firing: &[u8]| little::<2>(firing, 2) % A_TURN;
        // The least step, since one may leap the part of the turn that the sensor does not send.
        let pairs = firings.clone().zip(firings.clone().skip(1));
        let step = pairs
            .map(|(this, next)| (azimuth(next) + A_TURN - azimuth(this)) % A_TURN)
            .min();
        let rate = step.unwrap_or_default() as f32 / A_TURN as f32 * TAU / block_microseconds;
        let span = step.unwrap_or_default() * (BLOCKS / echoes(payload)) as u64;
        sweeps.packet(
            azimuth(payload) as f32 / A_TURN as f32,
            span as f32 / A_TURN as f32,
        );
        for (index, firing) in firings.enumerate() {
            let turn = azimuth(firing) as f32 / A_TURN as f32;
            let stamp = 1000 * little::<4>(payload, STAMP) as i64;
            sweeps.column(
                turn,
                stamp + (1e3 * block_microseconds * index as f32) as i64,
                arrival,
            );
            for (place, (laser, (up, out))) in (4..).step_by(3).zip(&self.lasers) {
                let echoes = firing
                    .chunks(BLOCK_BYTES)
                    .map(|block| (little::<2>(block, place), block[place + 2]));
                if let Some((count, intensity)) = echoes.filter(|(count, _)| *count > 0).min() {
                    let angle = TAU * turn + rate * laser.microseconds + laser.azimuth.to_radians();
                    let ((right, ahead), range) = (angle.sin_cos(), count as f32 * metres_a_count);
                    let position = [
                        range * out * ahead,
                        -range * out * right,
                        range * up + laser.height,
                    ];
                    sweeps.push(position, intensity, 1e-6 * laser.microseconds);
                }
            }
        }
    }
}
