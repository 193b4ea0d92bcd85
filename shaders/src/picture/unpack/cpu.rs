use fearless_simd::u8x64;

use super::{BAYER, GREY8, GREY16, NV12, Params, RGB, YUYV};
use crate::lanes::*;

pub(super) fn unpack(
    level: Level,
    params: &Params,
    bytes: &[u32],
    luma: &mut [f32],
    colour: &mut [u32],
) {
    let (bytes, width) = (bytemuck::cast_slice(bytes), params.size[0] as usize);
    let rows = luma
        .par_chunks_mut(width)
        .zip(colour.par_chunks_mut(width))
        .enumerate();
    rows.with_min_len(4 * VALUES_A_TASK.div_ceil(width))
        .for_each(|(y, (luma, colour))| {
            let y = y + params.corner[1] as usize;
            dispatch!(level, simd => row(simd, params, bytes, y, luma, colour));
        });
}

#[simd]
fn row<S: Simd>(
    simd: S,
    params: &Params,
    bytes: &[u8],
    y: usize,
    luma: &mut [f32],
    colour: &mut [u32],
) {
    let (stride, phase) = (params.stride as usize, params.phase[0]);
    let lanes = whole(ramp(simd, 0));
    for out in vectors(luma.len()) {
        let x = out + params.corner[0] as usize;
        let [red, green, blue] = match params.family {
            GREY8 => {
                store(luma, out, pick(run(simd, bytes, y * stride + x), lanes));
                continue;
            }
            GREY16 => {
                let run = run(simd, bytes, y * stride + 2 * x);
                store(
                    luma,
                    out,
                    pick(run, lanes * 2 + 1) + pick(run, lanes * 2) / 256.0,
                );
                continue;
            }
            RGB => {
                let (run, at) = (run(simd, bytes, y * stride + 3 * x), lanes * 3);
                [
                    pick(run, at + phase),
                    pick(run, at + 1),
                    pick(run, at + (2 - phase)),
                ]
            }
            YUYV => {
                let (run, chroma) = (
                    run(simd, bytes, y * stride + 2 * x),
                    (lanes >> 1) * 4 + (1 - phase),
                );
                from_yuv(
                    pick(run, lanes * 2 + phase),
                    pick(run, chroma),
                    pick(run, chroma + 2),
                )
            }
            NV12 => {
                let chroma = run(
                    simd,
                    bytes,
                    (params.raw_size[1] as usize + y / 2) * stride + x,
                );
                let brightness = pick(run(simd, bytes, y * stride + x), lanes);
                from_yuv(
                    brightness,
                    pick(chroma, lanes & !1),
                    pick(chroma, lanes | 1),
                )
            }
            BAYER.. => demosaic(simd, params, bytes, x, y),
        };
        store(
            luma,
            out,
            (red * 77.0 + green * 150.0 + blue * 29.0) / 256.0,
        );
        store(colour, out, whole(red * 65536.0 + green * 256.0 + blue));
    }
}

/// The 64 bytes from `first` on; zeros past the end.
#[inline(always)]
fn run<S: Simd>(simd: S, bytes: &[u8], first: usize) -> u8x64<S> {
    if let Some(run) = bytes.get(first..first + 64) {
        return u8x64::from_slice(simd, run);
    }
    let (mut run, rest) = ([0; 64], bytes.get(first..).unwrap_or_default());
    run[..rest.len()].copy_from_slice(rest);
    u8x64::from_slice(simd, &run)
}

/// For each lane, the byte of the run at that lane's offset.
#[inline(always)]
fn pick<S: Simd>(run: u8x64<S>, offsets: Words<S>) -> Floats<S> {
    real(run.swizzle_dyn(offsets.to_bytes()).bitcast::<Words<S>>() & 255)
}

/// BT.601 with limited range, in the usual 8-bit fixed point.
#[inline(always)]
fn from_yuv<S: Simd>(y: Floats<S>, u: Floats<S>, v: Floats<S>) -> [Floats<S>; 3] {
    let (y, u, v) = ((y - 16.0) * 298.0 + 128.0, u - 128.0, v - 128.0);
    let mut channels = [y + v * 409.0, y - u * 100.0 - v * 208.0, y + u * 516.0];
    for channel in &mut channels {
        *channel = (*channel / 256.0).floor().clamp(0.0, 255.0);
    }
    channels
}

/// Bilinear. Beyond an edge the image is mirrored, which keeps the mosaic's pattern.
#[inline(always)]
fn demosaic<S: Simd>(simd: S, params: &Params, bytes: &[u8], x: usize, y: usize) -> [Floats<S>; 3] {
    let [last_x, last_y] = params.raw_size.map(|side| side as f32 - 1.0);
    let first = x.saturating_sub(1);
    let mut taps = [[splat(simd, 0.0); 3]; 3];
    for (down, taps) in taps.iter_mut().enumerate() {
        let row = (last_y - (last_y - ((y + down) as f32 - 1.0).abs()).abs()).max(0.0) as usize;
        let run = run(simd, bytes, row * params.stride as usize + first);
        for (across, tap) in taps.iter_mut().enumerate() {
            let column = last_x - (last_x - (ramp(simd, x + across) - 1.0).abs()).abs();
            *tap = pick(run, whole((column - first as f32).max(0.0)));
        }
    }
    let (own, beside, stacked) = (
        taps[1][1],
        (taps[1][0] + taps[1][2]) * 0.5,
        (taps[0][1] + taps[2][1]) * 0.5,
    );
    let corners = (taps[0][0] + taps[0][2] + taps[2][0] + taps[2][2]) * 0.25;
    let red_row = y as u32 % 2 == params.phase[1];
    let not_green = (whole(ramp(simd, 0)) & 1).simd_eq(params.phase[0] ^ u32::from(!red_row));
    let in_row = (not_green.select(own, beside) + 0.5).floor();
    let green = (not_green.select((beside + stacked) * 0.5, own) + 0.5).floor();
    let lacking = (not_green.select(corners, stacked) + 0.5).floor();
    if red_row {
        [in_row, green, lacking]
    } else {
        [lacking, green, in_row]
    }
}
