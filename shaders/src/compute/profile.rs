//! What a queue did: counts always, and times or twin comparisons when it is probed.

use std::time::Duration;

use super::Element;

/// Exchanges between the host and a device. On the CPU there are only dispatches.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// Kernel launches.
    pub dispatches: u64,
    /// Command buffers handed to the GPU.
    pub submits: u64,
    /// Waits for results to be mapped on the host.
    pub read_backs: u64,
    /// Bytes sent to the GPU, parameters apart.
    pub uploaded_bytes: u64,
    /// Bytes read back.
    pub read_back_bytes: u64,
}

/// All launches of one kernel.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct KernelRecord {
    /// The shader's name, and its twin's.
    pub name: &'static str,
    /// Launches.
    pub dispatches: u64,
    /// The pixels, points or cells of its first output, summed over the launches.
    pub pixels: u64,
    /// The sizes of the buffers bound, summed over the launches.
    pub bytes: u64,
    /// Under [`crate::Probe::Time`]; `None` on a GPU without timestamp queries.
    pub time: Option<Duration>,
    /// Under [`crate::Probe::Twin`], the values that the shader or the twin changed.
    pub compared: u64,
    /// Of those, the ones on which the two disagree.
    pub differing: u64,
}

impl KernelRecord {
    /// The share of values that may differ. A GPU rounds differently, so a value on the edge of a
    /// threshold, a cell or a tie can fall the other way.
    const MOST_DIFFERING: f64 = 0.005;

    /// Whether the shader gave its twin's results.
    pub fn matches_twin(&self) -> bool {
        self.differing as f64 <= Self::MOST_DIFFERING * self.compared as f64
    }

    pub(super) fn add_time(&mut self, time: Duration) {
        *self.time.get_or_insert_default() += time;
    }

    pub(super) fn compare<T: Element>(&mut self, before: &[T], twin: &[T], shader: &[T]) {
        let same = |a: &T, b: &T| bytemuck::bytes_of(a) == bytemuck::bytes_of(b);
        for ((before, twin), shader) in before.iter().zip(twin).zip(shader) {
            self.compared += u64::from(!same(before, twin) || !same(before, shader));
            self.differing += u64::from(!twin.agrees(*shader));
        }
    }
}

/// What a queue did since it was last asked.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Profile {
    /// Exchanges with the device.
    pub traffic: Traffic,
    /// In the order of their first launch.
    pub kernels: Vec<KernelRecord>,
}

impl Profile {
    /// Adds what another queue did.
    pub fn absorb(&mut self, other: &Self) {
        let (own, more) = (&mut self.traffic, other.traffic);
        own.dispatches += more.dispatches;
        own.submits += more.submits;
        own.read_backs += more.read_backs;
        own.uploaded_bytes += more.uploaded_bytes;
        own.read_back_bytes += more.read_back_bytes;
        for more in &other.kernels {
            let own = self.kernel(more.name);
            own.dispatches += more.dispatches;
            own.pixels += more.pixels;
            own.bytes += more.bytes;
            own.compared += more.compared;
            own.differing += more.differing;
            more.time.inspect(|&time| own.add_time(time));
        }
    }

    pub(super) fn kernel(&mut self, name: &'static str) -> &mut KernelRecord {
        let known = self.kernels.iter().position(|record| record.name == name);
        let index = known.unwrap_or_else(|| {
            self.kernels.push(KernelRecord {
                name,
                ..KernelRecord::default()
            });
            self.kernels.len() - 1
        });
        &mut self.kernels[index]
    }
}
