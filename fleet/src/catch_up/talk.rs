//! One round of catching up with one member, the nearest first.

use egosphere_core::Time;
use egosphere_proto::v1 as api;
use egosphere_proto::v1::catch_up_request::Question;
use egosphere_runtime::{Atlas, TileKey};

use super::MOST_KEYS;

#[derive(Default)]
pub(super) struct Talk {
    /// The member's when it began, for as long as all has gone well.
    pub(super) digest: Option<u64>,
    has_begun: bool,
    /// The blocks that differ, and the tiles of those that have been listed; with their digests.
    blocks: Vec<(TileKey, u64)>,
    tiles: Vec<(TileKey, u64)>,
    /// The open question, when it was first asked, and whether it has been again.
    asked: Option<(api::CatchUpRequest, Time, bool)>,
}

impl Talk {
    pub(super) fn new(digest: u64) -> Self {
        Self {
            digest: Some(digest),
            ..Self::default()
        }
    }

    pub(super) fn asked(&self) -> Option<Time> {
        self.asked.as_ref().map(|(_, time, _)| *time)
    }

    /// The open question, once.
    pub(super) fn again(&mut self) -> Option<api::CatchUpRequest> {
        let (request, _, is_repeated) = self.asked.as_mut()?;
        (!std::mem::replace(is_repeated, true)).then(|| request.clone())
    }

    /// `None` when it is over.
    pub(super) fn next(
        &mut self,
        now: Time,
        number: u64,
        is_wanted: impl Fn(TileKey, u64) -> bool,
    ) -> Option<api::CatchUpRequest> {
        self.tiles.retain(|(key, digest)| is_wanted(*key, *digest));
        let first = |keys: &[(TileKey, u64)]| api::TileKeys {
            keys: keys
                .iter()
                .take(MOST_KEYS)
                .map(|(key, _)| (*key).into())
                .collect(),
        };
        let question = match std::mem::replace(&mut self.has_begun, true) {
            false => Question::Blocks(api::AllBlocks {}),
            _ if !self.tiles.is_empty() => Question::Fetch(first(&self.tiles)),
            _ if !self.blocks.is_empty() => Question::List(first(&self.blocks)),
            _ => return None,
        };
        let request = api::CatchUpRequest {
            question: Some(question),
            number,
        };
        self.asked = Some((request.clone(), now, false));
        Some(request)
    }

    pub(super) fn take(
        &mut self,
        response: &api::CatchUpResponse,
        atlas: &Atlas,
    ) -> Result<(), String> {
        let Some((request, ..)) = self
            .asked
            .take_if(|(request, ..)| request.number == response.number)
        else {
            return Ok(());
        };
        let answered =
            |asked: api::TileKeys| asked.keys.len().min(response.answered.max(1) as usize);
        let read = |digests: &[api::Digest]| -> Result<Vec<_>, String> {
            digests
                .iter()
                .map(|entry| Ok((TileKey::read(entry.key)?, entry.digest)))
                .collect()
        };
        let by_distance = |keys: &mut Vec<(TileKey, u64)>,
                           tile_of: fn(TileKey) -> Option<TileKey>| {
            keys.sort_by_cached_key(|(key, _)| {
                tile_of(*key).map(|tile| atlas.distance(tile) as u64)
            });
        };
        match request.question {
            Some(Question::Blocks(_)) => {
                let own = atlas.blocks();
                self.blocks = read(&response.blocks)?;
                self.blocks.retain(|(key, digest)| {
                    own.get(key) != Some(digest) && key.tiles().any(|tile| atlas.wants(tile))
                });
                by_distance(&mut self.blocks, |block| block.tiles().next());
            }
            Some(Question::List(asked)) => {
                self.blocks.drain(..answered(asked));
                self.tiles = read(&response.listed)?;
                self.tiles.retain(|(key, _)| atlas.wants(*key));
                by_distance(&mut self.tiles, Some);
            }
            Some(Question::Fetch(asked)) => {
                self.tiles.drain(..answered(asked));
            }
            _ => {}
        }
        Ok(())
    }
}
