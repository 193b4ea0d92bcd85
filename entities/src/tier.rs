//! What one level makes of the level below.

use crate::ClassId;
use crate::partition::{Members, Partition};
use crate::sums::Sums;

/// What a level has made of the one below.
pub(crate) struct Tier {
    pub(crate) partition: Partition,
    pub(crate) members: Members,
    pub(crate) sums: Vec<Sums>,
    pub(crate) classes: Vec<(ClassId, f32)>,
}
