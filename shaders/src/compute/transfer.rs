//! How long a device takes to move bytes, with no kernel involved.

use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::{Buffer, Device, DeviceError, Queue};

/// The least time of this many tries is taken.
const TRIES: usize = 7;

/// A way for bytes to go.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Transfer {
    /// From the host to the device.
    Upload,
    /// From the device to the host.
    ReadBack,
    /// From one place on the device to another; on the CPU, by all threads.
    Copy,
}

impl Device {
    /// The wall-clock time of moving this many bytes, submission and wait included.
    pub fn time_transfer(&self, transfer: Transfer, bytes: usize) -> Result<Duration, DeviceError> {
        let (mut queue, words) = (Queue::new(self), bytes.div_ceil(4).max(1));
        let mut host = vec![1_u32; words];
        let [mut source, mut target] = [(); 2].map(|()| Buffer::<u32>::flat(self, words));
        queue.write(&mut source, 0, bytemuck::cast_slice(&host));
        queue.finish()?;
        let mut least = Duration::MAX;
        for _ in 0..TRIES {
            let start = Instant::now();
            match transfer {
                Transfer::Upload => {
                    queue.write(&mut target, 0, bytemuck::cast_slice(&host));
                    queue.finish()?;
                }
                Transfer::ReadBack => queue.finish_and_read(&[(&source, 0..words)], |parts| {
                    host.copy_from_slice(parts[0])
                })?,
                Transfer::Copy => self.copy(&source, &mut target)?,
            }
            least = least.min(start.elapsed());
        }
        Ok(least)
    }

    fn copy(&self, source: &Buffer<u32>, target: &mut Buffer<u32>) -> Result<(), DeviceError> {
        const WORDS_A_TASK: usize = 1 << 18;
        let Some(gpu) = &self.gpu else {
            let tasks = target
                .host_mut()
                .par_chunks_mut(WORDS_A_TASK)
                .zip(source.host().par_chunks(WORDS_A_TASK));
            tasks.for_each(|(target, source)| target.copy_from_slice(source));
            return Ok(());
        };
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        encoder.copy_buffer_to_buffer(
            &source.binding().0.raw,
            0,
            &target.binding().0.raw,
            0,
            source.bytes(),
        );
        gpu.wait(gpu.queue.submit([encoder.finish()]))
    }
}
