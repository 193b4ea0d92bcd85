//! Level 2 of a range view: its pixels are grouped into patches, which are summed and held against
//! an earlier view.

mod finder;
pub(crate) mod layout;
mod nearest;
pub(crate) mod patch;
mod patch_labels;
mod patch_pack;
mod patch_sums;
mod vacancy;

pub use finder::PatchFinder;
pub use patch::Member;

pub use crate::range::patch::Patch;
