//! One open GPU: its compiled pipelines, and the first fault that it reported.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use super::{DeviceError, Kernel};

/// Work that takes longer than this is taken for a hung device.
const PATIENCE: Duration = Duration::from_secs(120);

/// The adapters that can run compute shaders, the likeliest to be fast first.
pub(super) fn adapters() -> Vec<wgpu::Adapter> {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle());
    let mut adapters = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::PRIMARY));
    adapters.sort_by_key(|adapter| match adapter.get_info().device_type {
        wgpu::DeviceType::DiscreteGpu => 0,
        wgpu::DeviceType::IntegratedGpu => 1,
        wgpu::DeviceType::VirtualGpu | wgpu::DeviceType::Other => 2,
        wgpu::DeviceType::Cpu => 3,
    });
    adapters
}

pub(super) fn is_software(info: &wgpu::AdapterInfo) -> bool {
    info.device_type == wgpu::DeviceType::Cpu
}

/// How a kernel's parameters are bound.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Parameters {
    /// As the shaders declare them, and as is fastest on hardware.
    Uniform,
    /// For lavapipe. Mesa 22.3 copies a shader at each dispatch if uniforms steer its loops, and
    /// never frees the copy: 300 kB a scan.
    Storage,
}

/// A compiled kernel.
#[derive(Clone)]
pub(super) struct Pipeline {
    pub(super) compute: wgpu::ComputePipeline,
    pub(super) layout: wgpu::BindGroupLayout,
}

pub(super) struct Gpu {
    pub(super) device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    pub(super) info: wgpu::AdapterInfo,
    pipelines: Mutex<HashMap<(&'static str, Parameters), Pipeline>>,
    fault: Arc<OnceLock<String>>,
}

impl Gpu {
    /// Opens the adapter with wgpu's default limits. Timestamps are the one optional feature.
    pub(super) fn open(adapter: &wgpu::Adapter) -> Result<Self, DeviceError> {
        let info = adapter.get_info();
        let request = adapter.request_device(&wgpu::DeviceDescriptor {
            label: Some("egosphere"),
            required_features: adapter.features() & wgpu::Features::TIMESTAMP_QUERY,
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        });
        let (device, queue) = pollster::block_on(request).map_err(|error| DeviceError::Failed {
            adapter: info.name.clone(),
            cause: error.to_string(),
        })?;
        // Left alone, wgpu panics on an error. Keep the first, for the next `check` to return.
        let fault = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (fault.clone(), fault.clone());
        device.on_uncaptured_error(Arc::new(move |error| {
            on_error.get_or_init(|| error.to_string());
        }));
        device.set_device_lost_callback(move |_, message| {
            on_loss.get_or_init(|| format!("the device was lost {message}"));
        });
        Ok(Self {
            device,
            queue,
            info,
            pipelines: Mutex::default(),
            fault,
        })
    }

    pub(super) fn create_buffer(&self, bytes: u64, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: bytes,
            usage,
            mapped_at_creation: false,
        })
    }

    /// The kernel's pipeline, compiled on first use. Binding 0 is its parameters; its read-only
    /// inputs and then its outputs follow.
    pub(super) fn pipeline(
        &self,
        kernel: &Kernel,
        parameters: Parameters,
        inputs: usize,
        outputs: usize,
    ) -> Pipeline {
        let mut pipelines = self
            .pipelines
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        let compile = || self.compile(kernel, parameters, inputs, outputs);
        pipelines
            .entry((kernel.name, parameters))
            .or_insert_with(compile)
            .clone()
    }

    fn compile(
        &self,
        kernel: &Kernel,
        parameters: Parameters,
        inputs: usize,
        outputs: usize,
    ) -> Pipeline {
        let label = Some(kernel.name);
        let entry = |binding: usize| wgpu::BindGroupLayoutEntry {
            binding: binding as u32,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer {
                ty: match binding {
                    0 if parameters == Parameters::Uniform => wgpu::BufferBindingType::Uniform,
                    _ => wgpu::BufferBindingType::Storage {
                        read_only: binding <= inputs,
                    },
                },
                has_dynamic_offset: binding == 0,
                min_binding_size: None,
            },
            count: None,
        };
        let entries: Vec<_> = (0..=inputs + outputs).map(entry).collect();
        let device = &self.device;
        let layout = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label,
            entries: &entries,
        });
        let source = match parameters {
            Parameters::Uniform => kernel.source(),
            Parameters::Storage => kernel
                .source()
                .replace("var<uniform>", "var<storage, read>"),
        };
        let module = device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label,
            source: wgpu::ShaderSource::Wgsl(source.into()),
        });
        let pipeline_layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label,
            bind_group_layouts: &[Some(&layout)],
            immediate_size: 0,
        });
        let compute = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label,
            layout: Some(&pipeline_layout),
            module: &module,
            entry_point: Some(kernel.name),
            compilation_options: wgpu::PipelineCompilationOptions {
                constants: &[],
                // Every shader fills its workgroup memory before it reads it.
                zero_initialize_workgroup_memory: false,
            },
            cache: None,
        });
        Pipeline { compute, layout }
    }

    /// Waits until the submission is done.
    pub(super) fn wait(
        &self,
        submission: Option<wgpu::SubmissionIndex>,
    ) -> Result<(), DeviceError> {
        self.check()?;
        let polled = self.device.poll(wgpu::PollType::Wait {
            submission_index: submission,
            timeout: Some(PATIENCE),
        });
        polled.map_err(|error| self.fail(&error))?;
        self.check()
    }

    /// Records a fault, and gives the error for the first one.
    pub(super) fn fail(&self, cause: &dyn std::fmt::Display) -> DeviceError {
        let cause = self.fault.get_or_init(|| cause.to_string());
        DeviceError::Failed {
            adapter: self.info.name.clone(),
            cause: cause.split_whitespace().collect::<Vec<_>>().join(" "),
        }
    }

    fn check(&self) -> Result<(), DeviceError> {
        self.fault
            .get()
            .map_or(Ok(()), |cause| Err(self.fail(cause)))
    }
}
