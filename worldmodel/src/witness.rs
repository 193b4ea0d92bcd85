//! Who has seen a thing.

use std::num::NonZeroU32;

/// A member of a fleet, by a hash of its name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Witness(NonZeroU32);

impl Witness {
    /// The same on every machine: FNV-1a.
    pub fn named(name: &str) -> Self {
        let hash = name.bytes().fold(0x811c_9dc5_u32, |hash, byte| {
            (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193)
        });
        Self(NonZeroU32::new(hash).unwrap_or(NonZeroU32::MIN))
    }

    pub(crate) fn number(self) -> u64 {
        self.0.get().into()
    }
}
