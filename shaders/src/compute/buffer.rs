//! Memory that kernels read and write, on the host or on a GPU.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use bytemuck::Pod;
use egosphere_core::{FetchError, Image, Size};

use super::gpu::Gpu;
use super::staging::Staging;
use super::{Device, DeviceError};
use crate::is_known;

/// A 32-bit type that a buffer can hold.
pub(crate) trait Element: Pod + Send + Sync {
    /// Whether a shader's value is as near to its twin's as rounding explains.
    fn agrees(self, other: Self) -> bool;
}

impl Element for u32 {
    fn agrees(self, other: Self) -> bool {
        self == other
    }
}

impl Element for f32 {
    fn agrees(self, other: Self) -> bool {
        const TOLERANCE: f32 = 1e-3;
        self.to_bits() == other.to_bits()
            || (self - other).abs() <= TOLERANCE * self.abs().min(other.abs()).max(1.0)
    }
}

#[derive(Clone)]
pub(super) struct GpuBuffer {
    pub(super) gpu: Arc<Gpu>,
    pub(super) raw: wgpu::Buffer,
    /// Never reused, so that it can key a cache of bind groups.
    pub(super) id: u64,
}

impl GpuBuffer {
    pub(super) fn new(gpu: &Arc<Gpu>, bytes: usize) -> Self {
        use wgpu::BufferUsages as Usage;
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        /// A binding must hold one element, and the largest is a vector of four.
        const LEAST_BYTES: usize = 16;
        let usage = Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST;
        Self {
            raw: gpu.create_buffer(bytes.max(LEAST_BYTES).next_multiple_of(4) as u64, usage),
            gpu: gpu.clone(),
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
        }
    }
}

enum Storage<T> {
    Host { values: Vec<T>, start: usize },
    Gpu(GpuBuffer),
}

/// Planes of values over a grid, zero at first.
///
/// The planes are interleaved row by row: value `(x, y, plane)` is at
/// `(y * planes + plane) * width + x`. So one slice holds all that a thread writes for a row, and
/// neighbouring SIMD lanes or GPU threads touch neighbouring addresses.
pub(crate) struct Buffer<T> {
    storage: Storage<T>,
    size: Size,
    planes: usize,
}

impl<T: Element> Buffer<T> {
    /// Host buffers start on a cache line, so that whole vectors do not straddle two.
    const LINE: usize = 64 / size_of::<T>();

    pub(crate) fn new(device: &Device, size: Size, planes: usize) -> Self {
        let length = size.area() * planes;
        if let Some(gpu) = &device.gpu {
            return Self::over(GpuBuffer::new(gpu, length * size_of::<T>()), size, planes);
        }
        let values: Vec<T> = bytemuck::allocation::zeroed_vec(length + Self::LINE);
        let start = values.as_ptr().align_offset(64) % Self::LINE;
        Self {
            storage: Storage::Host { values, start },
            size,
            planes,
        }
    }

    /// In the first part of a GPU's buffer.
    pub(super) fn over(buffer: GpuBuffer, size: Size, planes: usize) -> Self {
        Self {
            storage: Storage::Gpu(buffer),
            size,
            planes,
        }
    }

    /// A plain array.
    pub(crate) fn flat(device: &Device, length: usize) -> Self {
        Self::new(device, Size::new(length, 1), 1)
    }

    /// The grid's columns and rows.
    pub(crate) fn size(&self) -> Size {
        self.size
    }

    /// Width and height, as kernels' parameters have them.
    pub(crate) fn extent(&self) -> [u32; 2] {
        [self.size.width as u32, self.size.height as u32]
    }

    /// Values in all.
    pub(crate) fn length(&self) -> usize {
        self.size.area() * self.planes
    }

    pub(crate) fn bytes(&self) -> u64 {
        (self.length() * size_of::<T>()) as u64
    }

    pub(crate) fn is_on_host(&self) -> bool {
        matches!(self.storage, Storage::Host { .. })
    }

    /// The values, for a CPU twin.
    pub(crate) fn host(&self) -> &[T] {
        match &self.storage {
            Storage::Host { values, start } => &values[*start..][..self.length()],
            Storage::Gpu(_) => unreachable!("a GPU's buffer was given to the CPU's queue"),
        }
    }

    pub(crate) fn host_mut(&mut self) -> &mut [T] {
        let length = self.length();
        match &mut self.storage {
            Storage::Host { values, start } => &mut values[*start..][..length],
            Storage::Gpu(_) => unreachable!("a GPU's buffer was given to the CPU's queue"),
        }
    }

    pub(crate) fn binding(&self) -> Binding<'_> {
        match &self.storage {
            Storage::Gpu(buffer) => Binding(buffer),
            Storage::Host { .. } => unreachable!("a host buffer was given to a GPU's queue"),
        }
    }

    /// Shows `look` all values, outside any queue. Work that writes them must have been finished.
    pub(crate) fn inspect<R>(&self, look: impl FnOnce(&[T]) -> R) -> Result<R, DeviceError> {
        let Storage::Gpu(buffer) = &self.storage else {
            return Ok(look(self.host()));
        };
        let mut staging = Staging::default();
        let mut encoder = buffer
            .gpu
            .device
            .create_command_encoder(&Default::default());
        staging.copy(&buffer.gpu, &mut encoder, &[(&buffer.raw, 0..self.bytes())]);
        staging.submit_and_read(&buffer.gpu, encoder, |bytes| {
            look(bytemuck::cast_slice(bytes))
        })
    }

    /// An image of `channels` values a pixel, each made by `value(row, x, channel)` from the row
    /// of all planes.
    pub(crate) fn decode(
        &self,
        channels: usize,
        value: impl Fn(&[T], usize, usize) -> f32,
    ) -> Result<Image, FetchError> {
        let row = self.size.width * self.planes;
        self.inspect(|values| {
            Image::from_fn(self.size, channels, |x, y, channel| {
                value(&values[y * row..][..row], x, channel)
            })
        })
        .map_err(FetchError::from)
    }
}

impl Buffer<f32> {
    /// `channels` planes from `first` on, as an image with NaN where a value is unknown.
    pub(crate) fn image(&self, first: usize, channels: usize) -> Result<Image, FetchError> {
        self.decode(channels, |row, x, channel| {
            let value = row[(first + channel) * self.size.width + x];
            if is_known(value) { value } else { f32::NAN }
        })
    }
}

/// A GPU buffer of any element type.
#[derive(Clone, Copy)]
pub(crate) struct Binding<'a>(pub(super) &'a GpuBuffer);
