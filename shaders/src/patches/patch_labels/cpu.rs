use super::Params;
use crate::lanes::*;
use crate::patches::layout::*;
use crate::range::layout::{
    CLOUD_WIDTH, HEIGHT_PLANES, INDEX_BITS, LABEL, OVER_GROUND, RANGE, STANDING, TERRAIN, Z,
};

pub(super) fn patch_labels(
    level: Level,
    params: &Params,
    image: &[f32],
    keys: &[u32],
    heights: &[f32],
    members: &mut [f32],
) {
    let (image, keys) = (
        Planes::new(image, params.size),
        Planes::new(keys, params.size),
    );
    each_row!(
        level,
        members,
        BLOCK * MEMBER_PLANES * image.width,
        |simd, y, out| { blocks(simd, params, (image, keys, heights), BLOCK * y, out) }
    );
}

/// The row of blocks whose first row of pixels is `top`.
#[simd]
fn blocks<S: Simd>(
    simd: S,
    params: &Params,
    (image, keys, heights): (Planes<f32>, Planes<u32>, &[f32]),
    top: usize,
    out: &mut [f32],
) {
    let (unknown, length) = (splat(simd, UNKNOWN), MEMBER_PLANES * image.width);
    for x in vectors(image.width) {
        let (mut ranges, mut slots, mut unders) =
            ([unknown; BLOCK], [unknown; BLOCK], [unknown; BLOCK]);
        for row in 0..out.len() / length {
            let range = image.load(simd, x, top + row, RANGE);
            let point = keys.load(simd, x, top + row, 0) & ((1 << INDEX_BITS) - 1);
            let at = (point >> CLOUD_WIDTH.ilog2()) * (HEIGHT_PLANES * CLOUD_WIDTH) as u32
                + (point & (CLOUD_WIDTH as u32 - 1));
            let label = only(
                range.simd_gt(0.0),
                gather(simd, heights, at + (LABEL * CLOUD_WIDTH) as u32),
                0.0,
            );
            let stands = label.simd_eq(STANDING);
            slots[row] = only(label.simd_eq(TERRAIN), splat(simd, ON_GROUND), NO_PATCH);
            if stands.any_true() {
                let height = gather(simd, heights, at + (OVER_GROUND * CLOUD_WIDTH) as u32);
                unders[row] = only(
                    stands & known(height),
                    image.load(simd, x, top + row, Z) - height,
                    UNKNOWN,
                );
                ranges[row] = only(stands, range, UNKNOWN);
            }
        }
        for slot in 0..SLOTS {
            let seeds = over_blocks(
                ranges[0].min(ranges[1]).min(ranges[2].min(ranges[3])),
                Floats::min,
            );
            if !known(seeds).any_true() {
                break;
            }
            let (seeds, [flat, linear, quadratic, _]) =
                (only(known(seeds), seeds, 0.0), params.depth);
            let limit = seeds + flat + (seeds * quadratic + linear) * seeds;
            for row in 0..BLOCK {
                let taken = ranges[row].simd_lt(limit);
                slots[row] = only(!taken, slots[row], slot as f32);
                ranges[row] = only(!taken, ranges[row], UNKNOWN);
            }
        }
        for (row, out) in out.chunks_mut(length).enumerate() {
            store_planes(out, x, [slots[row], unders[row]]);
        }
    }
}
