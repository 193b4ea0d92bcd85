//! Choosing where kernels run.

use std::fmt;
use std::sync::Arc;

use fearless_simd::Level;

use super::gpu::{self, Gpu};

egosphere_core::vocabulary! {
    /// Which kind of device the user asks for.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum Backend as "back end" {
        /// A hardware GPU where there is one, else the CPU. Never a software adapter.
        #[default]
        Auto = "auto",
        /// The CPU twins.
        Cpu = "cpu",
        /// The shaders, on a software adapter if there is no other.
        Gpu = "gpu",
    }
}

/// Why a device cannot do the work.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DeviceError {
    /// The machine has no Vulkan, Metal or Direct3D 12 driver.
    #[error(
        "the `gpu` back end found no adapter; install a Vulkan driver \
         (on Debian, mesa-vulkan-drivers) or use `--backend cpu`"
    )]
    NoAdapter,
    /// The driver refused a request, or the device was lost.
    #[error("the GPU {adapter} failed: {cause}")]
    Failed {
        /// The adapter's name.
        adapter: String,
        /// What the driver said.
        cause: String,
    },
}

impl From<DeviceError> for egosphere_core::FetchError {
    fn from(error: DeviceError) -> Self {
        Self::Device(error.to_string())
    }
}

/// The CPU or one GPU. Clones are handles to the same device.
#[derive(Clone)]
pub struct Device {
    pub(super) gpu: Option<Arc<Gpu>>,
    /// The instruction set of the CPU twins.
    pub(super) level: Level,
}

impl Device {
    /// The device that `backend` stands for on this machine.
    pub fn open(backend: Backend) -> Result<Self, DeviceError> {
        let best = || gpu::adapters().into_iter().next();
        match backend {
            Backend::Cpu => Ok(Self::cpu()),
            Backend::Gpu => Self::on_adapter(&best().ok_or(DeviceError::NoAdapter)?),
            Backend::Auto => {
                let hardware = best().filter(|adapter| !gpu::is_software(&adapter.get_info()));
                match hardware.as_ref().map(Self::on_adapter) {
                    Some(Ok(device)) => return Ok(device),
                    Some(Err(error)) => tracing::warn!("{error}; the CPU back end takes over"),
                    None => tracing::info!("no hardware GPU found; using the CPU back end"),
                }
                Ok(Self::cpu())
            }
        }
    }

    /// The CPU, with the widest instructions that it has.
    pub fn cpu() -> Self {
        Self {
            gpu: None,
            level: Level::new(),
        }
    }

    /// The CPU, with only the instructions that every processor of its architecture has.
    pub fn baseline_cpu() -> Self {
        Self {
            gpu: None,
            level: Level::baseline(),
        }
    }

    /// Every adapter, software ones too, the likeliest to be fast first.
    pub fn gpus() -> Vec<Result<Self, DeviceError>> {
        gpu::adapters().iter().map(Self::on_adapter).collect()
    }

    fn on_adapter(adapter: &wgpu::Adapter) -> Result<Self, DeviceError> {
        Ok(Self {
            gpu: Some(Arc::new(Gpu::open(adapter)?)),
            ..Self::cpu()
        })
    }

    /// [`Backend::Cpu`] or [`Backend::Gpu`].
    pub fn backend(&self) -> Backend {
        self.gpu.as_ref().map_or(Backend::Cpu, |_| Backend::Gpu)
    }

    /// Whether this is a GPU adapter that is emulated on the CPU.
    pub fn is_software(&self) -> bool {
        self.gpu
            .as_ref()
            .is_some_and(|gpu| gpu::is_software(&gpu.info))
    }

    /// Destroys a GPU's device, as a driver's reset would. It is for rehearsing that.
    pub fn lose(&self) {
        self.gpu.iter().for_each(|gpu| gpu.device.destroy());
    }

    fn instruction_set(&self) -> &'static str {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        let sets = [
            (self.level.as_avx512().is_some(), "AVX-512"),
            (self.level.as_avx2().is_some(), "AVX2"),
            (self.level.as_sse4_2().is_some(), "SSE4.2"),
            (self.level.as_sse2().is_some(), "SSE2"),
        ];
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
        let sets = [(cfg!(target_arch = "aarch64"), "NEON")];
        let widest = sets.into_iter().find(|&(present, _)| present);
        widest.map_or("scalar", |(_, name)| name)
    }
}

impl fmt::Display for Device {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.gpu {
            None => write!(formatter, "CPU ({})", self.instruction_set()),
            Some(gpu) => {
                let software = if self.is_software() { ", software" } else { "" };
                write!(
                    formatter,
                    "{} [{}{software}]",
                    gpu.info.name, gpu.info.backend
                )
            }
        }
    }
}

impl fmt::Debug for Device {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
