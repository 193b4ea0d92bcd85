//! Gathers a stage's dispatches into one submission to a GPU.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use super::buffer::Binding;
use super::gpu::{Gpu, Parameters, is_software};
use super::staging::Staging;
use super::{DeviceError, Kernel, Probe};

/// Bytes of parameters a dispatch: wgpu's default alignment for offsets into a uniform buffer.
const PARAMETER_SLOT: usize = 256;
/// Dispatches a submission. The largest stage, flow at 4K, has a third as many.
const MOST_DISPATCHES: usize = 1024;
/// Storage buffers a kernel: wgpu's default limit.
const MOST_BINDINGS: usize = 8;
/// A pipeline in steady state needs far fewer. More than this means that buffers were replaced,
/// and the cached groups would keep the old ones alive.
const MOST_BIND_GROUPS: usize = 1024;

struct Timestamps {
    queries: wgpu::QuerySet,
    resolved: wgpu::Buffer,
}

pub(super) struct Recorder {
    gpu: Arc<Gpu>,
    /// Declared before `encoder`, which it must not outlive.
    pass: Option<wgpu::ComputePass<'static>>,
    encoder: Option<wgpu::CommandEncoder>,
    parameters: Vec<u8>,
    uniforms: wgpu::Buffer,
    bound_as: Parameters,
    bind_groups: HashMap<(&'static str, [u64; MOST_BINDINGS]), wgpu::BindGroup>,
    staging: Staging,
    timestamps: Option<Timestamps>,
    /// The kernels dispatched since the last submission.
    dispatched: Vec<&'static str>,
}

impl Recorder {
    pub(super) fn new(gpu: Arc<Gpu>, probe: Probe) -> Self {
        use wgpu::BufferUsages as Usage;
        let timed = probe == Probe::Time
            && gpu
                .device
                .features()
                .contains(wgpu::Features::TIMESTAMP_QUERY);
        let timestamps = timed.then(|| Timestamps {
            queries: gpu.device.create_query_set(&wgpu::QuerySetDescriptor {
                label: None,
                ty: wgpu::QueryType::Timestamp,
                count: 2 * MOST_DISPATCHES as u32,
            }),
            resolved: gpu.create_buffer(
                (2 * MOST_DISPATCHES * size_of::<u64>()) as u64,
                Usage::QUERY_RESOLVE | Usage::COPY_SRC,
            ),
        });
        let uniform_bytes = (MOST_DISPATCHES * PARAMETER_SLOT) as u64;
        Self {
            uniforms: gpu.create_buffer(
                uniform_bytes,
                Usage::UNIFORM | Usage::STORAGE | Usage::COPY_DST,
            ),
            // A check against the twins must see the shaders as hardware would get them.
            bound_as: match is_software(&gpu.info) && probe != Probe::Twin {
                true => Parameters::Storage,
                false => Parameters::Uniform,
            },
            gpu,
            pass: None,
            encoder: None,
            parameters: Vec::new(),
            bind_groups: HashMap::new(),
            staging: Staging::default(),
            timestamps,
            dispatched: Vec::new(),
        }
    }

    pub(super) fn is_full(&self) -> bool {
        self.dispatched.len() == MOST_DISPATCHES
    }

    /// The bytes arrive before any dispatch of this submission runs.
    pub(super) fn write(&mut self, target: Binding<'_>, offset: u64, bytes: &[u8]) {
        let (words, tail) = bytes.split_at(bytes.len() / 4 * 4);
        self.gpu.queue.write_buffer(&target.0.raw, offset, words);
        if !tail.is_empty() {
            let mut word = [0; 4];
            word[..tail.len()].copy_from_slice(tail);
            let end = offset + words.len() as u64;
            self.gpu.queue.write_buffer(&target.0.raw, end, &word);
        }
    }

    pub(super) fn clear(&mut self, target: Binding<'_>) {
        self.encoder().clear_buffer(&target.0.raw, 0, None);
    }

    pub(super) fn dispatch(
        &mut self,
        kernel: &'static Kernel,
        parameters: &[u8],
        groups: [u32; 2],
        inputs: &[Binding<'_>],
        outputs: &[Binding<'_>],
    ) {
        let pipeline = self
            .gpu
            .pipeline(kernel, self.bound_as, inputs.len(), outputs.len());
        let bindings = inputs.iter().chain(outputs).copied();
        let bind_group = self.bind_group(kernel, &pipeline.layout, bindings);
        let offset = self.parameters.len();
        self.parameters.extend_from_slice(parameters);
        self.parameters.resize(offset + PARAMETER_SLOT, 0);
        let pass = self.pass();
        pass.set_pipeline(&pipeline.compute);
        pass.set_bind_group(0, &bind_group, &[offset as u32]);
        pass.dispatch_workgroups(groups[0], groups[1], 1);
        self.dispatched.push(kernel.name);
    }

    /// Submits what was recorded and waits for it. `look` sees the ranges of bytes asked for, end
    /// to end; `timed` hears how long each dispatch took, where that is measured.
    pub(super) fn submit<'a, R>(
        &mut self,
        wanted: impl Iterator<Item = (Binding<'a>, Range<u64>)>,
        mut timed: impl FnMut(&'static str, Duration),
        look: impl FnOnce(&[u8]) -> R,
    ) -> Result<R, DeviceError> {
        self.pass = None;
        let new_encoder = || self.gpu.device.create_command_encoder(&Default::default());
        let mut encoder = self.encoder.take().unwrap_or_else(new_encoder);
        self.gpu
            .queue
            .write_buffer(&self.uniforms, 0, &self.parameters);
        self.parameters.clear();

        let mut parts = Vec::new();
        let mut stamp_bytes = 0;
        if let Some(stamps) = self
            .timestamps
            .as_ref()
            .filter(|_| !self.dispatched.is_empty())
        {
            let count = 2 * self.dispatched.len();
            encoder.resolve_query_set(&stamps.queries, 0..count as u32, &stamps.resolved, 0);
            stamp_bytes = count * size_of::<u64>();
            parts.push((&stamps.resolved, 0..stamp_bytes as u64));
        }
        for (source, range) in wanted {
            parts.push((&source.0.raw, range));
        }
        self.staging.copy(&self.gpu, &mut encoder, &parts);
        let nanos_a_tick = f64::from(self.gpu.queue.get_timestamp_period());
        let dispatched = self.dispatched.drain(..);
        self.staging.submit_and_read(&self.gpu, encoder, |bytes| {
            let (stamps, results) = bytes.split_at(stamp_bytes);
            for (kernel, pair) in dispatched.zip(stamps.chunks_exact(2 * size_of::<u64>())) {
                let [start, end]: [u64; 2] = bytemuck::pod_read_unaligned(pair);
                let nanos = end.saturating_sub(start) as f64 * nanos_a_tick;
                timed(kernel, Duration::from_nanos(nanos as u64));
            }
            look(results)
        })
    }

    /// The encoder, with no pass open on it.
    fn encoder(&mut self) -> &mut wgpu::CommandEncoder {
        self.pass = None;
        let new_encoder = || self.gpu.device.create_command_encoder(&Default::default());
        self.encoder.get_or_insert_with(new_encoder)
    }

    /// The open pass. Timestamps belong to passes, so each timed dispatch gets a new one.
    fn pass(&mut self) -> &mut wgpu::ComputePass<'static> {
        let queries = self
            .timestamps
            .as_ref()
            .map(|stamps| stamps.queries.clone());
        let first = 2 * self.dispatched.len() as u32;
        let open = self.pass.take().filter(|_| queries.is_none());
        let pass = open.unwrap_or_else(|| {
            let descriptor = wgpu::ComputePassDescriptor {
                label: None,
                timestamp_writes: queries.as_ref().map(|query_set| {
                    wgpu::ComputePassTimestampWrites {
                        query_set,
                        beginning_of_pass_write_index: Some(first),
                        end_of_pass_write_index: Some(first + 1),
                    }
                }),
            };
            self.encoder()
                .begin_compute_pass(&descriptor)
                .forget_lifetime()
        });
        self.pass.insert(pass)
    }

    fn bind_group<'a>(
        &mut self,
        kernel: &Kernel,
        layout: &wgpu::BindGroupLayout,
        bindings: impl Iterator<Item = Binding<'a>> + Clone,
    ) -> wgpu::BindGroup {
        let mut ids = [u64::MAX; MOST_BINDINGS];
        for (id, binding) in ids.iter_mut().zip(bindings.clone()) {
            *id = binding.0.id;
        }
        if self.bind_groups.len() > MOST_BIND_GROUPS {
            self.bind_groups.clear();
        }
        let create = || {
            let parameters = wgpu::BindingResource::Buffer(wgpu::BufferBinding {
                buffer: &self.uniforms,
                offset: 0,
                size: wgpu::BufferSize::new(PARAMETER_SLOT as u64),
            });
            let storage = bindings.map(|binding| binding.0.raw.as_entire_binding());
            let resources = std::iter::once(parameters).chain(storage);
            let entries: Vec<_> = (0..)
                .zip(resources)
                .map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource })
                .collect();
            self.gpu
                .device
                .create_bind_group(&wgpu::BindGroupDescriptor {
                    label: Some(kernel.name),
                    layout,
                    entries: &entries,
                })
        };
        let key = (kernel.name, ids);
        self.bind_groups.entry(key).or_insert_with(create).clone()
    }
}
