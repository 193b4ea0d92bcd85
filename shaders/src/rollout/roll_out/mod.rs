//! Drives the vehicle through each sequence of controls: moves it, stands it on the ground, and
//! looks at what its footprint and the movers meet. One invocation or lane has one sequence.

mod cpu;

use bytemuck::{Pod, Zeroable};

use super::{Batch, Field};
use crate::compute::{Buffer, Queue, kernel, launch};

kernel!("roll_out");

/// Lengths are in metres, and limits are for one step.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Params {
    size: [u32; 2],
    samples: [u32; 2],
    pivot: [f32; 2],
    facing: [f32; 2],
    /// Of the footprint.
    half: [f32; 2],
    /// Of the wheelbase and the track.
    wheels: [f32; 2],
    /// Speed, curvature and spin at the start; padding.
    rates: [f32; 4],
    /// Speeding up, slowing down and steering; and the share of an error that the lag lets through.
    limits: [f32; 4],
    blocks: u32,
    longest: u32,
    states: u32,
    hold: u32,
    movers: u32,
    step: f32,
    cell_size: f32,
    lead: f32,
    margin: f32,
    /// How far past the starting footprint the map does not count; far below zero for nowhere.
    grace: f32,
    ground_clearance: f32,
    tipping: f32,
}

impl Params {
    pub(super) fn new(batch: &Batch, field: &Field, [blocks, longest, states]: [usize; 3]) -> Self {
        let Batch {
            vehicle,
            start,
            step,
            margin,
            ..
        } = *batch;
        let pair = |values: [f64; 2]| values.map(|value| value as f32);
        let [faster, slower, steering] = [
            vehicle.acceleration,
            vehicle.braking,
            vehicle.steering_rate(),
        ]
        .map(|rate| rate * step);
        Self {
            size: [field.size.width as u32, field.size.height as u32],
            samples: batch.samples(field.cell_size).map(|count| count as u32),
            pivot: pair(start.pivot.into()),
            facing: pair(start.facing().into()),
            half: pair([vehicle.length / 2.0, vehicle.width / 2.0]),
            wheels: pair([vehicle.wheelbase / 2.0, vehicle.track / 2.0]),
            rates: [
                start.rates.speed,
                start.rates.curvature,
                start.rates.spin,
                0.0,
            ]
            .map(|rate| rate as f32),
            limits: [faster, slower, steering, step / (step + vehicle.lag)]
                .map(|limit| limit as f32),
            blocks: blocks as u32,
            longest: longest as u32,
            states: states as u32,
            hold: batch.hold as u32,
            movers: batch.movers.len() as u32,
            step: step as f32,
            cell_size: field.cell_size as f32,
            lead: vehicle.lead() as f32,
            margin: margin as f32,
            grace: if batch.is_there {
                margin as f32 + 0.02
            } else {
                -1e6
            },
            ground_clearance: vehicle.ground_clearance as f32,
            tipping: vehicle.tipping_ratio() as f32,
        }
    }
}

pub(super) fn roll_out(
    queue: &mut Queue,
    params: Params,
    cells: &Buffer<u32>,
    [heights, gaps, movers, controls]: [&Buffer<f32>; 4],
    found: &mut Buffer<f32>,
) {
    let groups = [1, params.blocks.div_ceil(4)];
    launch!(
        queue, cpu::roll_out, params, groups, [cells, heights, gaps, movers, controls] => [found]
    );
}
