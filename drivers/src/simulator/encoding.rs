//! The simulated cameras' pixel formats.

use egosphere_core::{ImageError, PixelFormat, RawImage, Size};

/// Rows start on a multiple of this many bytes, as many drivers have them.
const ROW_ALIGNMENT: usize = 64;

/// Lays out red, green and blue, row by row, as a camera with this format would.
pub fn encode(format: PixelFormat, size: Size, pixels: &[[u8; 3]]) -> Result<RawImage, ImageError> {
    RawImage::check_size(size)?;
    if pixels.len() < size.area() {
        let (found, needed) = (3 * pixels.len(), 3 * size.area());
        return Err(ImageError::CutOff { found, needed });
    }
    let stride = format.row_bytes(size.width).next_multiple_of(ROW_ALIGNMENT);
    let mut bytes = vec![0; stride * format.rows(size.height)];
    let rows = || pixels.chunks(size.width).take(size.height);
    let (main, chroma) = bytes.split_at_mut(stride * size.height);
    for (y, (out, row)) in main.chunks_mut(stride).zip(rows()).enumerate() {
        let mosaic = |red: [usize; 2]| {
            (0..)
                .zip(row)
                .map(move |(x, rgb)| rgb[(x + red[0]) % 2 + (y + red[1]) % 2])
        };
        match format {
            PixelFormat::Rgb8 => fill(out, row.iter().flatten().copied()),
            PixelFormat::Bgr8 => fill(
                out,
                row.iter()
                    .flat_map(|&[red, green, blue]| [blue, green, red]),
            ),
            PixelFormat::Grey16 => fill(
                out,
                row.iter().flat_map(|rgb| brightness(rgb).to_le_bytes()),
            ),
            PixelFormat::Yuyv => fill(out, row.chunks(2).flat_map(yuyv)),
            PixelFormat::Uyvy => fill(
                out,
                row.chunks(2)
                    .map(yuyv)
                    .flat_map(|[y0, u, y1, v]| [u, y0, v, y1]),
            ),
            PixelFormat::Nv12 => fill(out, row.iter().map(|rgb| yuv(rgb)[0])),
            PixelFormat::BayerRggb8 => fill(out, mosaic([0, 0])),
            PixelFormat::BayerGrbg8 => fill(out, mosaic([1, 0])),
            PixelFormat::BayerGbrg8 => fill(out, mosaic([0, 1])),
            PixelFormat::BayerBggr8 => fill(out, mosaic([1, 1])),
            _ => fill(
                out,
                row.iter().map(|rgb| ((brightness(rgb) + 128) >> 8) as u8),
            ),
        }
    }
    for (out, row) in chroma.chunks_mut(stride).zip(rows().step_by(2)) {
        fill(out, row.chunks(2).map(yuyv).flat_map(|[_, u, _, v]| [u, v]));
    }
    RawImage::new(format, size, stride, bytes)
}

fn fill(row: &mut [u8], bytes: impl Iterator<Item = u8>) {
    row.iter_mut()
        .zip(bytes)
        .for_each(|(place, byte)| *place = byte);
}

/// In 256ths of a level.
fn brightness(rgb: &[u8; 3]) -> u16 {
    let [red, green, blue] = rgb.map(u16::from);
    77 * red + 150 * green + 29 * blue
}

/// BT.601 with limited range.
fn yuv(rgb: &[u8; 3]) -> [u8; 3] {
    let [red, green, blue] = rgb.map(i32::from);
    let rows = [
        (66, 129, 25, 16),
        (-38, -74, 112, 128),
        (112, -94, -18, 128),
    ];
    rows.map(|(r, g, b, offset)| (((r * red + g * green + b * blue + 128) >> 8) + offset) as u8)
}

/// Of one pixel or two.
fn yuyv(pair: &[[u8; 3]]) -> [u8; 4] {
    let (first, last) = (yuv(&pair[0]), yuv(&pair[pair.len() - 1]));
    [
        first[0],
        first[1].midpoint(last[1]),
        last[0],
        first[2].midpoint(last[2]),
    ]
}
