//! The order of the flow kernels, and their memory.

use egosphere_core::{FetchError, Image, Size};

use super::census::{census, word_grid};
use super::flow_check::flow_check;
use super::flow_dense::flow_dense;
use super::flow_enlarge::flow_enlarge;
use super::flow_fill::flow_fill;
use super::flow_search::{self, flow_search};
use super::flow_smooth::flow_smooth;
use super::flow_warp::flow_warp;
use super::nodes::{ACROSS, Grids, NODE_STEP, PLANES, SEED_STEP, WEIGHT, Ways, both_ways, one_way};
use crate::compute::{Buffer, Queue};
use crate::picture::Picture;

egosphere_core::vocabulary! {
    /// How much work flow gets.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum Preset as "flow preset" {
        /// Matches down to half size.
        #[default]
        Fast = "fast",
        /// Matches down to full size, with more rounds.
        Accurate = "accurate",
    }
}

impl Preset {
    fn finest_level(self) -> usize {
        match self {
            Self::Fast => 1,
            Self::Accurate => 0,
        }
    }

    fn rounds(self, level: usize) -> usize {
        match (self, level) {
            (Self::Fast, 1) | (Self::Accurate, 0) => 1,
            (Self::Fast, _) => 2,
            (Self::Accurate, 1) => 2,
            (Self::Accurate, _) => 5,
        }
    }
}

/// The search's reach, across and down, in the first round at the coarsest levels. On a KITTI image
/// the first comes to 192 by 96 pixels.
const FIRST_RADII: [[i32; 2]; 2] = [[12, 6], [4, 2]];

/// For each pixel of one image, the offset to where it lies in another, and a confidence.
pub struct FlowField(pub(crate) Buffer<f32>);

impl FlowField {
    /// No flow, with no confidence.
    pub fn new(queue: &Queue, size: Size) -> Self {
        Self(queue.buffer(size, PLANES))
    }

    /// Copies out the offsets across and down, in pixels.
    pub fn offsets(&self) -> Result<Image, FetchError> {
        self.0.image(ACROSS, 2)
    }

    /// Copies out the confidence: from 0, where the flow is inferred from round about, to 1.
    pub fn confidence(&self) -> Result<Image, FetchError> {
        self.0.image(WEIGHT, 1)
    }
}

/// The memory of one level of the pyramid.
struct Scale {
    level: usize,
    words: Buffer<u32>,
    warped: [Buffer<f32>; 2],
    warped_words: Buffer<u32>,
    nodes: Buffer<f32>,
    found: Buffer<f32>,
    checked: Buffer<f32>,
}

/// Finds the flow between pictures of one size.
pub struct FlowMatcher {
    preset: Preset,
    /// From the coarsest to the finest.
    scales: Vec<Scale>,
    /// Flow that every level tries besides its own candidates; none until a kernel predicts some.
    pub(crate) seeds: Buffer<f32>,
}

impl FlowMatcher {
    /// For pictures of this size.
    pub fn new(queue: &Queue, size: Size, preset: Preset) -> Self {
        let levels = Picture::level_sizes(size)
            .enumerate()
            .skip(preset.finest_level());
        let mut scales: Vec<_> = levels
            .map(|(level, size)| Scale::new(queue, level, size))
            .collect();
        scales.reverse();
        Self {
            preset,
            scales,
            seeds: both_ways(queue, size.in_blocks_of(SEED_STEP), PLANES),
        }
    }

    /// The one that it was made with.
    pub fn preset(&self) -> Preset {
        self.preset
    }

    /// The flow from `first` to `second`, whose pyramids have been built.
    pub fn find(
        &mut self,
        queue: &mut Queue,
        first: &Picture,
        second: &Picture,
        flow: &mut FlowField,
    ) {
        let mut coarser: Option<&Scale> = None;
        for (rank, scale) in self.scales.iter_mut().enumerate() {
            match coarser {
                Some(coarser) => flow_enlarge(queue, &coarser.nodes, &mut scale.nodes),
                None => queue.clear(&mut scale.nodes),
            }
            let images = [&first.levels[scale.level], &second.levels[scale.level]];
            census(queue, Ways::Both, images[0], images[1], &mut scale.words);
            let rounds = self.preset.rounds(scale.level);
            for round in 0..rounds {
                let radius = FIRST_RADII.get(rank).filter(|_| round == 0);
                // Nothing builds on the very last round, so the flow back so far will do to check
                // it.
                let is_last = scale.level == self.preset.finest_level() && round + 1 == rounds;
                let ways = if is_last && radius.is_none() {
                    Ways::Forward
                } else {
                    Ways::Both
                };
                scale.round(
                    queue,
                    ways,
                    images,
                    &self.seeds,
                    radius.copied().unwrap_or_default(),
                );
            }
            coarser = Some(scale);
        }
        if let Some(finest) = coarser {
            flow_dense(queue, finest.level, &finest.nodes, &mut flow.0);
        }
    }
}

impl Scale {
    fn new(queue: &Queue, level: usize, size: Size) -> Self {
        let nodes = || both_ways(queue, size.in_blocks_of(NODE_STEP), PLANES);
        Self {
            level,
            words: both_ways(queue, word_grid(size), 1),
            warped: [queue.buffer(size, 1), queue.buffer(size, 1)],
            warped_words: both_ways(queue, word_grid(size), 1),
            nodes: nodes(),
            found: nodes(),
            checked: nodes(),
        }
    }

    fn round(
        &mut self,
        queue: &mut Queue,
        ways: Ways,
        images: [&Buffer<f32>; 2],
        seeds: &Buffer<f32>,
        radius: [i32; 2],
    ) {
        let Self {
            words,
            warped,
            warped_words,
            nodes,
            found,
            checked,
            level,
        } = self;
        let params = flow_search::Params {
            image: images[0].extent(),
            words: one_way(words),
            seeds: one_way(seeds),
            radius,
            level: [*level as u32; 2],
            nodes: Grids::new(one_way(nodes), ways),
        };
        flow_warp(queue, ways, images, nodes, warped);
        census(queue, ways, &warped[0], &warped[1], warped_words);
        flow_search(queue, params, [words, warped_words], nodes, seeds, found);
        let reverse = if ways == Ways::Both { &*found } else { &*nodes };
        flow_check(queue, ways, found, reverse, checked);
        flow_fill(queue, ways, checked, nodes, found);
        flow_smooth(queue, ways, found, nodes);
    }
}
