//! Answers a member that is catching up.

use egosphere_proto::v1 as api;
use egosphere_proto::v1::catch_up_request::Question;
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
    let entry = |(key, digest): (TileKey, u64)| api::Digest {
        key: Some(key.into()),
        digest,
    };
    let mut response = api::CatchUpResponse {
        number: request.number,
        ..Default::default()
    };
    let (keys, is_of_blocks) = match &request.question {
        Some(Question::Blocks(_)) => {
            response.blocks = atlas
                .blocks()
                .into_iter()
                .take(MOST_BLOCKS)
                .map(entry)
                .collect();
            return Ok(response);
        }
        Some(Question::List(blocks)) => (&blocks.keys, true),
        Some(Question::Fetch(tiles)) => (&tiles.keys, false),
        // A later version's question gets an empty answer.
        _ => return Ok(response),
    };
    if keys.len() > MOST_KEYS {
        return Err(format!("it asks for over {MOST_KEYS} tiles or blocks"));
    }
    for key in keys {
        let key = TileKey::read(Some(*key))?;
        if is_of_blocks {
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
