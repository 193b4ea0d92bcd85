//! A batch of control sequences on its way to the kernel, and the figures that come back.

use bytemuck::{Pod, Zeroable};
use egosphere_core::{Control, Motion, Size, Vehicle};
use rayon::prelude::*;

use super::roll_out::{Params, roll_out};
use super::{Field, Footing};
use crate::compute::{Buffer, DeviceError, Queue};
use crate::is_known;
use crate::lanes::LANES;

/// Samples of the footprint are at most this share of a cell apart, so no whole cell is missed.
const SPACING: f64 = 0.7;
/// A state is x, y, the heading's cosine and sine, speed, z, and the tangents of roll and pitch.
pub(super) const STATE_VALUES: usize = 8;

/// What the kernel finds of each sequence. Places are in metres from the field's corner.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Figure {
    /// The [`Footing`] that is met first.
    Met,
    /// Where.
    MetX,
    /// Likewise.
    MetY,
    /// After how many metres.
    MetDistance,
    /// And seconds.
    MetSeconds,
    /// The number of the mover.
    MetMover,
    /// Driven, in metres.
    Length,
    /// Driven before the footprint is on unseen ground; unknown if it never is.
    SeenLength,
    /// The unseen share of the footprint, summed over the metres driven.
    Unseen,
    /// Likewise, one less the ground's ease.
    Toil,
    /// Likewise, the square of the body's gradient.
    Strain,
    /// The least gap to what stops the vehicle, in metres.
    Side,
    /// The least clearance over the ground.
    Overhead,
    /// The least gap under the belly.
    Belly,
    /// The greatest tangent of the roll.
    Roll,
    /// Of the pitch.
    Pitch,
    /// Of the tilt.
    Tilt,
    /// The greatest sideways force, as a share of the weight.
    Lean,
    /// In joules a kilogram.
    Energy,
    /// The square of how far it is within movers' margins, summed over the seconds.
    Exposure,
}

pub(super) const FIGURES: usize = Figure::Exposure as usize + 1;

/// Something that moves steadily, as of the rollouts' start.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct MovingBox {
    /// From the field's corner.
    pub centre: [f32; 2],
    /// In m/s.
    pub velocity: [f32; 2],
    /// The unit direction of its length.
    pub along: [f32; 2],
    /// Half its length and width.
    pub half: [f32; 2],
}

/// What the sequences of one batch share.
pub struct Batch<'a> {
    /// What is driven.
    pub vehicle: &'a Vehicle,
    /// From the field's corner.
    pub start: Motion,
    /// Whether the vehicle is at the start, so that what the map shows under it does not count.
    pub is_there: bool,
    /// The footprint is grown by this many metres.
    pub margin: f64,
    /// Seconds a step.
    pub step: f64,
    /// Each control is held for this many steps.
    pub hold: usize,
    /// Whether the state after every control is wanted, or only the last.
    pub is_traced: bool,
    /// What it may meet besides the field.
    pub movers: &'a [MovingBox],
}

/// What came of a batch.
pub struct Rollouts {
    /// For each 16 sequences: each figure, then each state's values.
    values: Vec<f32>,
    states: usize,
}

impl Batch<'_> {
    /// How many places of the footprint are looked up at each step, along it and across it.
    pub fn samples(&self, cell_size: f64) -> [usize; 2] {
        let count =
            |side: f64| ((side + 2.0 * self.margin) / (SPACING * cell_size)).ceil() as usize + 1;
        [count(self.vehicle.length), count(self.vehicle.width)]
    }

    /// Rolls out each sequence.
    pub fn run(
        &self,
        queue: &mut Queue,
        field: &Field,
        sequences: &[&[Control]],
    ) -> Result<Rollouts, DeviceError> {
        let longest = sequences
            .iter()
            .map(|controls| controls.len())
            .max()
            .unwrap_or_default();
        let (blocks, row) = (
            sequences.len().div_ceil(LANES).max(1),
            (1 + 3 * longest) * LANES,
        );
        let mut packed = vec![0.0; blocks * row];
        let blocks_of = packed.par_chunks_mut(row).zip(sequences.par_chunks(LANES));
        let pack = || blocks_of.for_each(|(block, sequences)| self.pack(sequences, block));
        let ((), gaps) = rayon::join(pack, || field.gaps());
        let states = if self.is_traced { longest.max(1) } else { 1 };
        let mut cells = queue.scratch("cells", field.size, 1);
        queue.write(&mut cells, 0, bytemuck::cast_slice(&field.cells));
        let [heights, gaps, movers, controls] = [
            ("heights", &field.heights[..]),
            ("gaps", &gaps),
            ("movers", bytemuck::cast_slice(self.movers)),
            ("controls", &packed),
        ]
        .map(|(purpose, values)| upload(queue, purpose, values));
        let planes = FIGURES + states * STATE_VALUES;
        let mut found = queue.scratch("figures", Size::new(LANES, blocks), planes);
        queue.clear(&mut found);
        let params = Params::new(self, field, [blocks, longest, states]);
        roll_out(
            queue,
            params,
            &cells,
            [&heights, &gaps, &movers, &controls],
            &mut found,
        );
        let values =
            queue.finish_and_read(&[(&found, 0..found.length())], |parts| parts[0].to_vec())?;
        Ok(Rollouts { values, states })
    }

    /// Each lane's length, and then each of its controls within the vehicle's limits.
    fn pack(&self, sequences: &[&[Control]], block: &mut [f32]) {
        let (counts, steps) = block.split_at_mut(LANES);
        for (lane, controls) in sequences.iter().enumerate() {
            counts[lane] = controls.len() as f32;
            for (control, step) in controls.iter().zip(steps.chunks_exact_mut(3 * LANES)) {
                let Control {
                    speed,
                    curvature,
                    spin,
                } = self.vehicle.limited(control);
                for (part, value) in [speed, curvature, spin].into_iter().enumerate() {
                    step[part * LANES + lane] = value as f32;
                }
            }
        }
    }
}

fn upload(queue: &mut Queue, purpose: &'static str, values: &[f32]) -> Buffer<f32> {
    let mut buffer = queue.scratch(purpose, Size::new(values.len().max(1), 1), 1);
    if !values.is_empty() {
        queue.write(&mut buffer, 0, bytemuck::cast_slice(values));
    }
    buffer
}

impl Rollouts {
    /// A figure of a sequence; `None` if nothing gave it a value.
    pub fn figure(&self, sequence: usize, figure: Figure) -> Option<f64> {
        Some(self.value(sequence, figure as usize))
            .filter(|value| is_known(*value))
            .map(f64::from)
    }

    /// What a sequence meets first.
    pub fn met(&self, sequence: usize) -> Footing {
        let code = self.value(sequence, Figure::Met as usize) as usize;
        Footing::ALL.get(code).copied().unwrap_or(Footing::Obstacle)
    }

    /// After a control, or at the end if the batch was not traced: the motion, z, roll and pitch.
    pub fn state(&self, sequence: usize, control: usize) -> (Motion, [f64; 3]) {
        let first = FIGURES + control.min(self.states - 1) * STATE_VALUES;
        let [x, y, cosine, sine, speed, z, roll, pitch] =
            std::array::from_fn(|part| f64::from(self.value(sequence, first + part)));
        let rates = Control {
            speed,
            ..Control::default()
        };
        (
            Motion {
                pivot: [x, y].into(),
                heading: sine.atan2(cosine),
                rates,
            },
            [z, roll.atan(), pitch.atan()],
        )
    }

    fn value(&self, sequence: usize, plane: usize) -> f32 {
        let planes = FIGURES + self.states * STATE_VALUES;
        self.values[(sequence / LANES * planes + plane) * LANES + sequence % LANES]
    }
}
