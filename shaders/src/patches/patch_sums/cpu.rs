use super::Params;
use crate::lanes::*;
use crate::patches::layout::*;
use crate::range::layout::{NORMAL, RANGE, SCATTERED, SHADE, STANCE, X, Y, Z};

pub(super) fn patch_sums(
    level: Level,
    params: &Params,
    image: &[f32],
    surface: &[f32],
    members: &[f32],
    sums: &mut [f32],
) {
    let inputs = [image, surface, members].map(|values| Planes::new(values, params.size));
    each_row!(
        level,
        sums,
        PATCH_PLANES * params.patches[0] as usize,
        |simd, y, out| row(simd, params, inputs, y, out)
    );
}

/// One slot of one row of blocks. A vector spans four blocks.
#[simd]
fn row<S: Simd>(
    simd: S,
    params: &Params,
    [image, surface, members]: [Planes<f32>; 3],
    y: usize,
    out: &mut [f32],
) {
    let (top, slot, zero) = (y / SLOTS * BLOCK, (y % SLOTS) as f32, splat(simd, 0.0));
    let (rows, across) = (
        top..(top + BLOCK).min(image.height),
        out.len() / PATCH_PLANES,
    );
    out.fill(0.0);
    for x in vectors(image.width) {
        let inside = ramp(simd, x).simd_lt(image.width as f32);
        let mut chosen = [Mask::splat(simd, false); BLOCK];
        for y in rows.clone() {
            chosen[y - top] = inside & members.load(simd, x, y, SLOT).simd_eq(slot);
        }
        if !(chosen[0] | chosen[1] | chosen[2] | chosen[3]).any_true() {
            continue;
        }
        // The greatest values are kept negated, so that all five are least ones.
        let (mut sums, mut least) = ([zero; PATCH_PLANES], [splat(simd, UNKNOWN); 5]);
        for y in rows.clone() {
            let (own, z, range) = (
                chosen[y - top],
                image.load(simd, x, y, Z),
                image.load(simd, x, y, RANGE),
            );
            let faces = own & known(surface.load(simd, x, y, NORMAL));
            sums[PIXELS] += only(own, zero + 1.0, 0.0);
            unrolled!(axis in [0, 1, 2] {
                sums[MIDDLE + axis] += only(own, image.load(simd, x, y, X + axis), 0.0);
                sums[FACING + axis] += only(faces, surface.load(simd, x, y, NORMAL + axis), 0.0);
            });
            let values = [range, -range, z, -z, members.load(simd, x, y, UNDER)];
            unrolled!(index in [0, 1, 2, 3, 4] {
                least[index] = least[index].min(only(own, values[index], UNKNOWN));
            });
            let scattered = (whole(surface.load(simd, x, y, STANCE)) & SCATTERED).simd_ne(0);
            sums[SHARES] += only(own & scattered, zero + 1.0, 0.0);
            if params.is_camera != 0 {
                let shade = only(own, image.load(simd, x, y, SHADE), 0.0);
                sums[SHARES + 1] += only(shade.simd_lt(0.0), zero + 1.0, 0.0);
                unrolled!(channel in [0, 1, 2] {
                    let packed = whole(shade.max(-1.0 - shade));
                    sums[TINT + channel] += real((packed >> (16 - 8 * channel as u32)) & 255);
                });
            }
        }
        let pixels = total(sums[PIXELS]);
        let share = 1.0 / pixels.max(1.0);
        let middle = [total(sums[MIDDLE]) * share, total(sums[MIDDLE + 1]) * share];
        for y in rows.clone() {
            let east = only(chosen[y - top], image.load(simd, x, y, X) - middle[0], 0.0);
            let north = only(chosen[y - top], image.load(simd, x, y, Y) - middle[1], 0.0);
            sums[SPREAD] += east * east;
            sums[SPREAD + 1] += east * north;
            sums[SPREAD + 2] += north * north;
        }
        let mut planes = [[0.0; LANES]; PATCH_PLANES];
        for (plane, values) in planes.iter_mut().enumerate() {
            match plane {
                PIXELS => pixels,
                SPANS..=BASE if (plane - SPANS) % 2 == 1 => {
                    -over_blocks(least[plane - SPANS], Floats::min)
                }
                SPANS..=BASE => over_blocks(least[plane - SPANS], Floats::min),
                _ => total(sums[plane]) * share,
            }
            .store_slice(values);
        }
        for lane in (0..LANES)
            .step_by(BLOCK)
            .filter(|&lane| planes[PIXELS][lane] > 0.0)
        {
            for (plane, values) in planes.iter().enumerate() {
                out[plane * across + (x + lane) / BLOCK] = values[lane];
            }
        }
    }
}

#[inline(always)]
fn total<S: Simd>(values: Floats<S>) -> Floats<S> {
    over_blocks(values, std::ops::Add::add)
}
