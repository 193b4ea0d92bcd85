//! Answers a member that is catching up.

use egosphere_proto::v1 as api;
use egosphere_runtime::{Atlas, TileKey};
use prost::Message;

use super::MOST_KEYS;

/// So that the answer stays under the limit of a message.
const MOST_BLOCKS: usize = 150_000;
const MOST_BYTES: f64 = 250_000.0;

/// It stops at the first key that takes it past `bytes`.
pub(crate) fn answer(
    request: &api::CatchUpRequest,
    atlas: &Atlas,
    bytes: f64,
) -> Result<api::CatchUpResponse, String> {
    if request.list.len() + request.fetch.len() > MOST_KEYS {
        return Err(format!("it asks for over {MOST_KEYS} tiles or blocks"));
    }
    let entry = |(key, digest): (TileKey, u64)| api::Digest {
        key: Some(key.into()),
        digest,
    };
    let mut response = api::CatchUpResponse {
        number: request.number,
        ..Default::default()
    };
    if request.blocks {
        response.blocks = atlas
            .blocks()
            .into_iter()
            .take(MOST_BLOCKS)
            .map(entry)
            .collect();
    }
    for (number, key) in request.list.iter().chain(&request.fetch).enumerate() {
        let key = TileKey::read(Some(*key))?;
        if number < request.list.len() {
            let held = key
                .tiles()
                .filter_map(|tile| Some((tile, atlas.digest_of(tile)?)));
            response.listed.extend(held.map(entry));
        } else {
            response.tiles.extend(atlas.packed(key).as_deref().cloned());
        }
        response.answered += 1;
        if response.encoded_len() as f64 > bytes.min(MOST_BYTES) {
            break;
        }
    }
    Ok(response)
}
