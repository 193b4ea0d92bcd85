//! One map level's working state, on the device that updates it.

use egosphere_core::{Size, Vehicle};

use super::accumulate::{self, accumulate};
use super::fuse::{self, fuse};
use super::layers::layers;
use super::layout::{FREE_ODDS, Placement, TILE_CELLS, TILE_PLANES, state, tally};
use super::see_through::{self, see_through};
use crate::UNKNOWN;
use crate::compute::{Buffer, DeviceError, Queue};
use crate::range::RangeView;

/// How much one reading's word is worth.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Trust {
    hit: f32,
    miss: f32,
    least_odds_when_hit: f32,
    least_hits: u32,
    doubt: f32,
    /// The share of its range within which silence above the skyline means empty air.
    sky_share: f32,
}

impl Trust {
    /// One return makes an obstacle, and three scans through it clear the surest.
    pub const LIDAR: Self = Self {
        hit: 4.5,
        miss: 0.25,
        least_odds_when_hit: 1.0,
        least_hits: 1,
        doubt: 0.6,
        sky_share: 0.5,
    };

    /// Mismatched pixels come and go, so an obstacle takes several points in several frames.
    pub const CAMERA: Self = Self {
        hit: 3.0,
        miss: 0.75,
        least_odds_when_hit: 0.3,
        least_hits: 2,
        doubt: 0.15,
        sky_share: 0.0,
    };
}

/// The cells of a square of slots, each of which holds one tile of the level's window.
pub struct Cells {
    in_the_way: [f32; 2],
    tally: Buffer<u32>,
    state: Buffer<f32>,
    finished: Buffer<f32>,
    /// One tile's state, on its way to a slot.
    fresh: Vec<f32>,
}

impl Cells {
    /// `tiles` by `tiles` slots. Each must be [`Self::reset`] before its first use.
    pub fn new(queue: &Queue, tiles: usize, vehicle: &Vehicle) -> Self {
        let size = Size::new(TILE_CELLS, tiles * tiles);
        Self {
            in_the_way: [vehicle.ground_clearance as f32, vehicle.height as f32],
            tally: queue.buffer(size, tally::PLANES),
            state: queue.buffer(size, state::PLANES),
            finished: queue.buffer(size, TILE_PLANES),
            fresh: vec![UNKNOWN; state::PLANES * TILE_CELLS],
        }
    }

    /// Forgets a slot's tile. Where `declared(cell)` gives a height, the cell starts as clear
    /// ground that any measurement will override.
    pub fn reset(
        &mut self,
        queue: &mut Queue,
        slot: usize,
        declared: impl Fn(usize) -> Option<f32>,
    ) {
        const DECLARED_VARIANCE: f32 = 0.3 * 0.3;
        self.fresh.fill(UNKNOWN);
        for (cell, height) in (0..TILE_CELLS).filter_map(|cell| Some((cell, declared(cell)?))) {
            let values = [
                (state::HEIGHT, height),
                (state::VARIANCE, DECLARED_VARIANCE),
                (state::ODDS, FREE_ODDS),
                (state::SEEN, 0.0),
            ];
            for (plane, value) in values {
                self.fresh[plane * TILE_CELLS + cell] = value;
            }
        }
        queue.write(
            &mut self.state,
            slot * self.fresh.len(),
            bytemuck::cast_slice(&self.fresh),
        );
    }

    /// Folds in a view that was measured `now` seconds after the map began.
    pub fn fuse(
        &mut self,
        queue: &mut Queue,
        placement: Placement,
        view: &RangeView,
        trust: Trust,
        now: f32,
    ) {
        let noise = view.sensor.noise.map(|term| term as f32);
        let tallying = accumulate::Params {
            placement,
            rows: view.rows,
            has_colour: view.sensor.is_camera.into(),
            in_the_way: self.in_the_way,
        };
        let clearing = see_through::Params {
            placement,
            sweep: view.sweep,
            noise,
            miss: trust.miss,
            sky_reach: trust.sky_share * view.sweep.reach,
        };
        let fusing = fuse::Params {
            placement,
            noise,
            in_the_way: self.in_the_way,
            hit: trust.hit,
            least_odds_when_hit: trust.least_odds_when_hit,
            least_hits: trust.least_hits,
            now,
            doubt: [trust.doubt; 4],
        };
        accumulate(queue, tallying, &view.cloud, &view.heights, &mut self.tally);
        see_through(
            queue,
            clearing,
            &view.image,
            &view.columns,
            &self.tally,
            &mut self.state,
        );
        fuse(queue, fusing, &mut self.tally, &mut self.state);
        layers(queue, placement, &self.state, &mut self.finished);
    }

    /// Finishes the queue, and shows `look` the finished tiles in reach of each placement, level by
    /// level in the order of [`Placement::tiles_in_reach`]. One read-back serves them all.
    pub fn read_tiles<'a, R>(
        queue: &mut Queue,
        levels: impl Iterator<Item = (&'a Self, Placement)>,
        look: impl FnOnce(&[&[f32]]) -> R,
    ) -> Result<R, DeviceError> {
        const VALUES: usize = TILE_PLANES * TILE_CELLS;
        let parts = levels.flat_map(|(cells, placement)| {
            let starts = placement
                .tiles_in_reach()
                .map(move |tile| placement.slot(tile) * VALUES);
            starts.map(|start| (&cells.finished, start..start + VALUES))
        });
        queue.finish_and_read(&parts.collect::<Vec<_>>(), look)
    }
}
