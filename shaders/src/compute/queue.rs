//! The order in which one thread's kernels run.

use std::collections::HashMap;
use std::ops::Range;
use std::time::Instant;

use egosphere_core::Size;
use fearless_simd::Level;
use rayon::prelude::*;

use super::buffer::{Binding, GpuBuffer};
use super::recorder::Recorder;
use super::{Buffer, Device, DeviceError, Element, Kernel, Profile};

/// What a queue measures beyond counts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Probe {
    /// Nothing.
    #[default]
    None,
    /// Each kernel's time: by timestamp queries on a GPU, by the wall clock on the CPU.
    Time,
    /// On a GPU, runs the CPU twin on the same inputs as each dispatch and compares. Very slow.
    Twin,
}

/// Takes kernel launches in order. The CPU runs each at once; a GPU runs all at [`Self::finish`].
pub struct Queue {
    device: Device,
    recorder: Option<Recorder>,
    probe: Probe,
    profile: Profile,
    /// On a GPU, by purpose.
    scratch: HashMap<&'static str, GpuBuffer>,
}

impl Queue {
    /// A queue on `device`.
    pub fn new(device: &Device) -> Self {
        Self::probed(device, Probe::None)
    }

    /// A queue that also measures.
    pub fn probed(device: &Device, probe: Probe) -> Self {
        let gpu = device.gpu.clone();
        Self {
            recorder: gpu.map(|gpu| Recorder::new(gpu, probe)),
            device: device.clone(),
            probe,
            profile: Profile::default(),
            scratch: HashMap::new(),
        }
    }

    /// Where the kernels run.
    pub fn device(&self) -> &Device {
        &self.device
    }

    /// Waits until every kernel launched has run.
    pub fn finish(&mut self) -> Result<(), DeviceError> {
        self.finish_and_read::<u32, _>(&[], |_| ())
    }

    /// What was done since the last call.
    pub fn take_profile(&mut self) -> Profile {
        std::mem::take(&mut self.profile)
    }

    pub(crate) fn buffer<T: Element>(&self, size: Size, planes: usize) -> Buffer<T> {
        Buffer::new(&self.device, size, planes)
    }

    /// A buffer for one question, whose values may be left from the last. A GPU's is made only if
    /// the last one for this `purpose` was too small, so that one must be done with.
    pub(crate) fn scratch<T: Element>(
        &mut self,
        purpose: &'static str,
        size: Size,
        planes: usize,
    ) -> Buffer<T> {
        let Some(gpu) = &self.device.gpu else {
            return self.buffer(size, planes);
        };
        let bytes = size.area() * planes * size_of::<T>();
        let make = || GpuBuffer::new(gpu, bytes + bytes / 4);
        let kept = self.scratch.entry(purpose).or_insert_with(make);
        if kept.raw.size() < bytes as u64 {
            *kept = make();
        }
        Buffer::over(kept.clone(), size, planes)
    }

    /// Has `launch` launch each item's kernels. Items share nothing that they write, so the CPU
    /// takes them side by side, and a thread then seldom waits for another at a kernel's end.
    pub fn side_by_side<T: Send>(
        &mut self,
        items: &mut [T],
        launch: impl Fn(&mut Self, usize, &mut T) + Sync,
    ) {
        if !self.is_cpu() || self.probe != Probe::None {
            let items = items.iter_mut().enumerate();
            return items.for_each(|(index, item)| launch(self, index, item));
        }
        let device = &self.device;
        let profiles = items.par_iter_mut().enumerate().map(|(index, item)| {
            let mut queue = Self::new(device);
            launch(&mut queue, index, item);
            queue.profile
        });
        for profile in profiles.collect::<Vec<_>>() {
            self.profile.absorb(&profile);
        }
    }

    /// Copies `bytes` into `target` from value `first` on. On a GPU they arrive before any kernel
    /// launched since the last finish runs, so write a buffer before its first use in a stage.
    pub(crate) fn write<T: Element>(&mut self, target: &mut Buffer<T>, first: usize, bytes: &[u8]) {
        match &mut self.recorder {
            None => bytemuck::cast_slice_mut(&mut target.host_mut()[first..])[..bytes.len()]
                .copy_from_slice(bytes),
            Some(recorder) => {
                recorder.write(target.binding(), (first * size_of::<T>()) as u64, bytes);
                self.profile.traffic.uploaded_bytes += bytes.len() as u64;
            }
        }
    }

    /// Sets every value to zero, in order with the kernels.
    pub(crate) fn clear<T: Element>(&mut self, target: &mut Buffer<T>) {
        const VALUES_A_TASK: usize = 1 << 17;
        match &mut self.recorder {
            None => (target.host_mut().par_chunks_mut(VALUES_A_TASK))
                .for_each(|values| values.fill(T::zeroed())),
            Some(recorder) => recorder.clear(target.binding()),
        }
    }

    /// Finishes, and shows `look` these ranges of values, all from one read-back.
    pub(crate) fn finish_and_read<T: Element, R>(
        &mut self,
        parts: &[(&Buffer<T>, Range<usize>)],
        look: impl FnOnce(&[&[T]]) -> R,
    ) -> Result<R, DeviceError> {
        let Some(recorder) = &mut self.recorder else {
            let parts = parts
                .iter()
                .map(|(buffer, range)| &buffer.host()[range.clone()]);
            return Ok(look(&parts.collect::<Vec<_>>()));
        };
        let bytes = |values: usize| (values * size_of::<T>()) as u64;
        let traffic = &mut self.profile.traffic;
        traffic.submits += 1;
        traffic.read_backs += u64::from(!parts.is_empty());
        traffic.read_back_bytes += parts
            .iter()
            .map(|(_, range)| bytes(range.len()))
            .sum::<u64>();
        let wanted = (parts.iter())
            .map(|(buffer, range)| (buffer.binding(), bytes(range.start)..bytes(range.end)));
        let timed = |kernel, time| self.profile.kernel(kernel).add_time(time);
        recorder.submit(wanted, timed, |bytes| {
            let mut rest: &[T] = bytemuck::cast_slice(bytes);
            let parts = parts
                .iter()
                .filter_map(|(_, range)| rest.split_off(..range.len()));
            look(&parts.collect::<Vec<_>>())
        })
    }
}

/// The steps of [`super::launch`].
impl Queue {
    pub(crate) fn count(&mut self, kernel: &Kernel, pixels: usize, bytes: u64) {
        self.profile.traffic.dispatches += 1;
        let record = self.profile.kernel(kernel.name);
        record.dispatches += 1;
        record.pixels += pixels as u64;
        record.bytes += bytes;
    }

    pub(crate) fn is_cpu(&self) -> bool {
        self.recorder.is_none()
    }

    pub(crate) fn checks_twins(&self) -> bool {
        self.probe == Probe::Twin
    }

    pub(crate) fn run_twin(&mut self, kernel: &Kernel, twin: impl FnOnce(Level)) {
        let start = Instant::now();
        twin(self.device.level);
        if self.probe == Probe::Time {
            self.profile.kernel(kernel.name).add_time(start.elapsed());
        }
    }

    pub(crate) fn dispatch(
        &mut self,
        kernel: &'static Kernel,
        parameters: &[u8],
        groups: [u32; 2],
        inputs: &[Binding<'_>],
        outputs: &[Binding<'_>],
    ) {
        if self.recorder.as_ref().is_some_and(Recorder::is_full) {
            // The device keeps a fault, so the caller's own `finish` reports it.
            self.finish().ok();
        }
        if let Some(recorder) = &mut self.recorder {
            recorder.dispatch(kernel, parameters, groups, inputs, outputs);
        }
    }

    /// The buffer's values now; zeros after a fault, which the next `finish` reports.
    pub(crate) fn copy_out<T: Element>(&mut self, buffer: &Buffer<T>) -> Vec<T> {
        let values = self.finish().and_then(|()| buffer.inspect(<[T]>::to_vec));
        values.unwrap_or_else(|_| vec![T::zeroed(); buffer.length()])
    }

    pub(crate) fn compare<T: Element>(&mut self, kernel: &Kernel, values: [&[T]; 3]) {
        let [before, twin, shader] = values;
        self.profile
            .kernel(kernel.name)
            .compare(before, twin, shader);
    }
}
