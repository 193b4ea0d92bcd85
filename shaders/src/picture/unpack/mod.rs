//! Turns a window of a camera's bytes into a plane of brightness and a plane of colour.

mod cpu;

use bytemuck::{Pod, Zeroable};
use egosphere_core::PixelFormat;

use super::Upload;
use crate::compute::{Buffer, Queue, covering, kernel, launch};

kernel!("unpack");

const GREY8: u32 = 0;
const GREY16: u32 = 1;
const RGB: u32 = 2;
const YUYV: u32 = 3;
const NV12: u32 = 4;
const BAYER: u32 = 5;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    size: [u32; 2],
    /// The window's first column and row; both even.
    corner: [u32; 2],
    raw_size: [u32; 2],
    /// For `RGB`, the byte of red; for `YUYV`, the byte of the first Y; for `BAYER`, red's column
    /// and row.
    phase: [u32; 2],
    stride: u32,
    family: u32,
}

/// `colour` is left alone for a grey format.
pub(super) fn unpack(
    queue: &mut Queue,
    upload: &Upload,
    corner: [usize; 2],
    luma: &mut Buffer<f32>,
    colour: &mut Buffer<u32>,
) {
    let (family, phase) = match upload.format {
        PixelFormat::Grey16 => (GREY16, [0, 0]),
        PixelFormat::Rgb8 => (RGB, [0, 0]),
        PixelFormat::Bgr8 => (RGB, [2, 0]),
        PixelFormat::Yuyv => (YUYV, [0, 0]),
        PixelFormat::Uyvy => (YUYV, [1, 0]),
        PixelFormat::Nv12 => (NV12, [0, 0]),
        PixelFormat::BayerRggb8 => (BAYER, [0, 0]),
        PixelFormat::BayerGrbg8 => (BAYER, [1, 0]),
        PixelFormat::BayerGbrg8 => (BAYER, [0, 1]),
        PixelFormat::BayerBggr8 => (BAYER, [1, 1]),
        _ => (GREY8, [0, 0]),
    };
    let params = Params {
        size: luma.extent(),
        corner: corner.map(|at| at as u32),
        raw_size: [upload.size.width as u32, upload.size.height as u32],
        phase,
        stride: upload.stride as u32,
        family,
    };
    let bytes = &upload.bytes;
    launch!(queue, cpu::unpack, params, covering(params.size), [bytes] => [luma, colour]);
}
