//! The flags that say where the work is done, and the threads that they start.

use anyhow::anyhow;
use clap::Args;
use egosphere_shaders::{Backend, Device};
use rayon::ThreadPoolBuilder;

/// Where the work is done.
#[derive(Args)]
pub(crate) struct Compute {
    /// auto (a hardware GPU if there is one, else the CPU), cpu, or gpu (a software adapter too)
    #[arg(long, default_value_t)]
    pub(crate) backend: Backend,
    /// Threads for the CPU's kernels [default: one a core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Compute {
    pub(crate) fn start_threads(&self) -> anyhow::Result<()> {
        self.start(ThreadPoolBuilder::new())
    }

    fn start(&self, pool: ThreadPoolBuilder) -> anyhow::Result<()> {
        let pool = pool
            .num_threads(self.count())
            .thread_name(|index| format!("kernels-{index}"));
        pool.build_global()
            .map_err(|error| anyhow!("--threads: {error}"))
    }

    fn count(&self) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        self.threads.map_or_else(cores, usize::from)
    }

    /// As [`Self::open`], for a job that is to take the whole machine. With a thread for each core,
    /// each keeps to its own: kernels are so short that Linux otherwise wakes two on the same one.
    /// A daemon does not do this, since a core that another program holds would then stall it.
    pub(crate) fn open_alone(&self) -> anyhow::Result<Device> {
        let (count, pool) = (self.count(), ThreadPoolBuilder::new());
        self.start(pool.start_handler(move |index| keep_to_core(index, count)))?;
        Ok(Device::open(self.backend)?)
    }

    /// As [`Self::open`], for a daemon. It faults its memory in only once, so it gains little from
    /// the allocator's huge pages, which would take about 100 MB more.
    pub(crate) fn open_for_long(&self) -> anyhow::Result<Device> {
        #[cfg(target_os = "linux")]
        rustix::thread::disable_transparent_huge_pages(true).ok();
        self.open()
    }

    /// Starts the threads and opens the device.
    pub(crate) fn open(&self) -> anyhow::Result<Device> {
        self.start_threads()?;
        Ok(Device::open(self.backend)?)
    }
}

#[cfg(target_os = "linux")]
fn keep_to_core(index: usize, count: usize) {
    use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};
    let (allowed, mut own) = (sched_getaffinity(None).unwrap_or_default(), CpuSet::new());
    let cores: Vec<_> = (0..CpuSet::MAX_CPU)
        .filter(|core| allowed.is_set(*core))
        .collect();
    if cores.len() == count {
        own.set(cores[index]);
        sched_setaffinity(None, &own).ok();
    }
}

#[cfg(not(target_os = "linux"))]
fn keep_to_core(_: usize, _: usize) {}
