//! Reading results back from a GPU, through one reused buffer.

use std::ops::Range;
use std::sync::mpsc;

use super::DeviceError;
use super::gpu::Gpu;

#[derive(Default)]
pub(super) struct Staging {
    buffer: Option<wgpu::Buffer>,
    used: u64,
}

impl Staging {
    /// Records copies of these ranges of bytes, end to end.
    pub(super) fn copy(
        &mut self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        parts: &[(&wgpu::Buffer, Range<u64>)],
    ) {
        let needed: u64 = parts.iter().map(|(_, range)| range.end - range.start).sum();
        self.buffer.take_if(|buffer| buffer.size() < needed);
        let usage = wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST;
        let target = self
            .buffer
            .get_or_insert_with(|| gpu.create_buffer(needed.max(4), usage));
        self.used = 0;
        for (source, range) in parts {
            let length = range.end - range.start;
            encoder.copy_buffer_to_buffer(source, range.start, target, self.used, length);
            self.used += length;
        }
    }

    /// Submits the encoder, waits, and shows `look` what was copied.
    pub(super) fn submit_and_read<R>(
        &mut self,
        gpu: &Gpu,
        encoder: wgpu::CommandEncoder,
        look: impl FnOnce(&[u8]) -> R,
    ) -> Result<R, DeviceError> {
        let submission = gpu.queue.submit([encoder.finish()]);
        let used = std::mem::take(&mut self.used);
        let Some(buffer) = self.buffer.as_ref().filter(|_| used > 0) else {
            gpu.wait(submission)?;
            return Ok(look(bytemuck::cast_slice::<u32, u8>(&[])));
        };
        let (sender, mapped) = mpsc::sync_channel(1);
        buffer.map_async(wgpu::MapMode::Read, ..used, move |outcome| {
            // The receiver is gone only where the wait has failed already.
            sender.send(outcome).ok();
        });
        gpu.wait(submission)?;
        // Another thread's poll may be the one that runs the callback, a moment later.
        let outcome = mapped.recv().map_err(|error| gpu.fail(&error))?;
        outcome.map_err(|error| gpu.fail(&error))?;
        let view = buffer.get_mapped_range(..used);
        let result = look(&view.map_err(|error| gpu.fail(&error))?);
        buffer.unmap();
        Ok(result)
    }
}
