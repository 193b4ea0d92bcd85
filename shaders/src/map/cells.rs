//! One map level's working state, on the device that updates it.

use egosphere_core::{Size, Vehicle};

use super::accumulate::{self, accumulate};
use super::doubt::doubt;
use super::evidence::EVIDENCE;
use super::expect::{self, expect};
use super::fuse::{self, fuse};
use super::gaps::gaps;
use super::hollows::hollows;
use super::layers::layers;
use super::layout::{
    DECLARED_VARIANCE, FREE_ODDS, Placement, TILE, TILE_CELLS, TILE_PLANES, beam, relief, state,
    tally,
};
use super::mask::MoverMask;
use super::restore::restore;
use super::retract::retract;
use super::see_through::{self, see_through};
use super::unwrap::unwrap;
use crate::compute::{Buffer, DeviceError, Queue};
use crate::range::RangeView;
use crate::{UNKNOWN, is_known};

/// The beams of a scan that are rendered beforehand: columns and rows; and how far, in metres.
const EXPECTED_BEAMS: Size = Size::new(256, 16);
const EXPECTED_REACH_M: f32 = 30.0;
/// How far past its return each of them is followed.
const EXPECTED_BEYOND_M: f32 = 2.0;
/// Larger cells than this, in metres, are too large for shadows.
const LARGEST_HOLLOW_M: f32 = 1.0;

/// A beam that met, or should have met, something in a cell of which the map was confident.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Surprise {
    /// It was stopped by a thing, as expected.
    None,
    /// It was stopped over ground that should be clear.
    Nearer,
    /// It went through a thing or the ground.
    Further,
}

/// How much one reading's word is worth.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Trust {
    hit: f32,
    miss: f32,
    least_odds_when_hit: f32,
    least_hits: u32,
    doubt: f32,
    /// The share of its range within which silence above the skyline may mean empty air.
    sky_share: f32,
    /// What a shadow first lifts the odds of a hole to.
    hole: f32,
}

impl Trust {
    /// One scan makes an obstacle, and three scans through it clear the surest.
    pub const LIDAR: Self = Self {
        hit: 4.5,
        miss: 0.25,
        least_odds_when_hit: 1.0,
        least_hits: 1,
        doubt: 0.6,
        sky_share: 0.5,
        hole: 0.5,
    };

    /// Mismatched pixels come and go, so an obstacle takes several points in several frames.
    pub const CAMERA: Self = Self {
        hit: 3.0,
        miss: 0.75,
        least_odds_when_hit: 0.3,
        least_hits: 2,
        doubt: 0.15,
        sky_share: 0.0,
        hole: 0.1,
    };

    /// Stereo smooths over a ditch, so beside a LiDAR a camera has no say on holes.
    pub const CAMERA_BESIDE_LIDAR: Self = Self {
        hole: 0.0,
        ..Self::CAMERA
    };
}

/// The cells of a square of slots, each of which holds one tile of the level's window.
pub struct Cells {
    vehicle: Vehicle,
    tally: Buffer<u32>,
    state: Buffer<f32>,
    relief: Buffer<f32>,
    gaps: Buffer<f32>,
    /// Whether the last two lack tiles that have been put in since.
    is_relief_stale: bool,
    beams: Buffer<f32>,
    finished: Buffer<f32>,
    /// For each slot, 1 if the last fusing changed its finished tile.
    flags: Buffer<f32>,
    /// The slots that have been reset since they were last in reach, whatever their flags say.
    is_reset: Vec<bool>,
    /// The slots whose tiles are to be read back.
    changed: Vec<usize>,
    /// One tile's state, on its way to a slot.
    fresh: Vec<f32>,
}

impl Cells {
    /// `tiles` by `tiles` slots. Each must be [`Self::reset`] before its first use.
    pub fn new(queue: &Queue, tiles: usize, vehicle: &Vehicle) -> Self {
        let (size, window) = (
            Size::new(TILE_CELLS, tiles * tiles),
            Size::new(tiles * TILE, tiles * TILE),
        );
        Self {
            vehicle: *vehicle,
            tally: queue.buffer(size, tally::PLANES),
            state: queue.buffer(size, state::PLANES),
            relief: queue.buffer(window, relief::PLANES),
            gaps: queue.buffer(window, 1),
            is_relief_stale: true,
            beams: queue.buffer(EXPECTED_BEAMS, beam::PLANES),
            finished: queue.buffer(size, TILE_PLANES),
            flags: Buffer::flat(queue.device(), size.height),
            is_reset: vec![false; size.height],
            changed: Vec::new(),
            fresh: vec![UNKNOWN; state::PLANES * TILE_CELLS],
        }
    }

    /// Fills a slot from a finished tile, or empties it. Where that has seen nothing and
    /// `declared(cell)` gives a height, the cell starts as clear ground that any measurement
    /// overrides.
    pub fn reset(
        &mut self,
        queue: &mut Queue,
        slot: usize,
        finished: Option<&[f32]>,
        declared: impl Fn(usize) -> Option<f32>,
    ) {
        self.fresh.fill(UNKNOWN);
        for cell in 0..TILE_CELLS {
            let restored = finished
                .map(|finished| restore(finished, cell))
                .filter(|planes| is_known(planes[state::SEEN]));
            if let Some(planes) = restored {
                planes
                    .iter()
                    .enumerate()
                    .for_each(|(plane, value)| self.fresh[plane * TILE_CELLS + cell] = *value);
            } else if let Some(height) = declared(cell) {
                let values = [
                    (state::HEIGHT, height),
                    (state::VARIANCE, DECLARED_VARIANCE),
                    (state::ODDS, FREE_ODDS),
                    (state::SEEN, 0.0),
                ];
                values
                    .into_iter()
                    .for_each(|(plane, value)| self.fresh[plane * TILE_CELLS + cell] = value);
            }
        }
        queue.write(
            &mut self.state,
            slot * self.fresh.len(),
            bytemuck::cast_slice(&self.fresh),
        );
        (self.is_relief_stale, self.is_reset[slot]) = (true, true);
    }

    fn in_the_way(&self) -> [f32; 2] {
        [
            self.vehicle.ground_clearance as f32,
            self.vehicle.height as f32,
        ]
    }

    fn lay_out(&mut self, queue: &mut Queue, placement: Placement) {
        let placement = if std::mem::take(&mut self.is_relief_stale) {
            placement.whole()
        } else {
            placement
        };
        unwrap(queue, placement, &self.state, &mut self.relief);
        gaps(queue, placement, &self.relief, &mut self.gaps);
    }

    /// Renders what the view should show, and holds what it does show against the cells. The
    /// [`Self::fuse`] that must follow acts on that.
    pub fn predict(&mut self, queue: &mut Queue, placement: Placement, view: &RangeView) {
        if self.is_relief_stale {
            self.lay_out(queue, placement);
        }
        let (image, size, in_the_way) =
            (view.image.extent(), self.beams.extent(), self.in_the_way());
        let params = expect::Params {
            placement,
            image,
            size,
            in_the_way,
            reach: EXPECTED_REACH_M,
            beyond: EXPECTED_BEYOND_M,
        };
        expect(queue, params, &view.image, &self.relief, &mut self.beams);
        doubt(queue, placement, &self.beams, &mut self.tally);
    }

    /// Folds in a view that was measured `now` seconds after the map began.
    pub fn fuse(
        &mut self,
        queue: &mut Queue,
        placement: Placement,
        (view, mask): (&RangeView, &MoverMask),
        trust: Trust,
        now: f32,
    ) {
        let noise = view.sensor.noise.map(|term| term as f32);
        let tallying = accumulate::Params {
            placement,
            rows: view.rows,
            masked_width: mask.width,
            is_camera: view.sensor.is_camera.into(),
            in_the_way: self.in_the_way(),
        };
        let clearing = see_through::Params {
            placement,
            sweep: view.sweep,
            evidence: EVIDENCE,
            now: [now; 4],
            noise,
            miss: trust.miss,
            sky_reach: trust.sky_share * view.sweep.reach,
        };
        let fusing = fuse::Params {
            placement,
            evidence: EVIDENCE,
            noise,
            in_the_way: self.in_the_way(),
            hit: trust.hit,
            least_odds_when_hit: trust.least_odds_when_hit,
            least_hits: trust.least_hits,
            now,
            doubt: trust.doubt,
            tells_matter: [(!view.sensor.is_camera).into(); 3],
        };
        accumulate(
            queue,
            tallying,
            &view.cloud,
            &view.heights,
            &mask.spans,
            &mut self.tally,
        );
        retract(
            queue,
            placement,
            mask,
            now,
            &mut self.tally,
            &mut self.state,
        );
        see_through(
            queue,
            clearing,
            &view.image,
            &view.columns,
            &self.tally,
            &mut self.state,
        );
        if placement.cell_size < LARGEST_HOLLOW_M && trust.hole > 0.0 {
            hollows(
                queue,
                placement,
                view,
                [trust.hole, now],
                &self.tally,
                &mut self.state,
            );
        }
        fuse(queue, fusing, &mut self.tally, &mut self.state);
        self.lay_out(queue, placement);
        queue.clear(&mut self.flags);
        layers(
            queue,
            placement,
            &self.vehicle,
            [&self.state, &self.relief, &self.gaps],
            &mut self.finished,
            &mut self.flags,
        );
        let slots = placement.tiles_in_reach().map(|tile| placement.slot(tile));
        self.changed.clear();
        self.changed
            .extend(slots.filter(|&slot| std::mem::take(&mut self.is_reset[slot])));
    }

    /// Finishes the fusing of these levels, and learns which tiles it changed. Gives the verdicts
    /// of the level that was `predicted`, each with its cell in the window.
    pub fn finish(
        queue: &mut Queue,
        levels: &mut [Self],
        predicted: Option<usize>,
    ) -> Result<Vec<([usize; 2], Surprise)>, DeviceError> {
        let flags = levels.iter().map(|cells| &cells.flags);
        let parts = flags.chain(predicted.map(|level| &levels[level].beams));
        let parts: Vec<_> = parts.map(|buffer| (buffer, 0..buffer.length())).collect();
        let (flags, verdicts) = queue.finish_and_read(&parts, |parts| {
            let (flags, beams) = parts.split_at(levels.len());
            let flags: Vec<_> = flags.iter().map(|flags| flags.to_vec()).collect();
            (
                flags,
                predicted.map(|level| levels[level].verdicts(beams[0])),
            )
        })?;
        for (cells, flags) in levels.iter_mut().zip(flags) {
            cells
                .changed
                .extend((0..flags.len()).filter(|&slot| flags[slot] > 0.0));
            cells.changed.sort_unstable();
            cells.changed.dedup();
        }
        Ok(verdicts.unwrap_or_default())
    }

    /// Shows `look` the level and slot of each tile that has changed, and their values.
    pub fn read_changed<R>(
        queue: &mut Queue,
        levels: &[Self],
        look: impl FnOnce(&[(usize, usize)], &[&[f32]]) -> R,
    ) -> Result<R, DeviceError> {
        const VALUES: usize = TILE_PLANES * TILE_CELLS;
        let places: Vec<_> = (levels.iter().enumerate())
            .flat_map(|(level, cells)| cells.changed.iter().map(move |&slot| (level, slot)))
            .collect();
        let parts: Vec<_> = (places.iter())
            .map(|&(level, slot)| (&levels[level].finished, slot * VALUES..(slot + 1) * VALUES))
            .collect();
        queue.finish_and_read(&parts, |tiles| look(&places, tiles))
    }

    fn verdicts(&self, beams: &[f32]) -> Vec<([usize; 2], Surprise)> {
        let (width, side) = (EXPECTED_BEAMS.width, self.relief.size().width);
        let rows = beams.chunks(width * beam::PLANES);
        let all = rows.flat_map(|row| {
            (0..width).map(move |x| {
                [beam::VERDICT, beam::CELL].map(|plane| row[plane * width + x] as usize)
            })
        });
        let judged = all.filter_map(|[verdict, cell]| {
            let surprise = match verdict as u32 & !beam::THING {
                flags if flags == beam::SURE | beam::NEARER => Surprise::Nearer,
                flags if flags == beam::SURE | beam::FURTHER => Surprise::Further,
                0 | beam::SURE if verdict > 0 => Surprise::None,
                _ => return None,
            };
            Some(([cell % side, cell / side], surprise))
        });
        judged.collect()
    }
}
