//! The five steps that every level takes (4D/RCS 2.0, section 4.5.1), and each level's part in
//! them.

pub(crate) mod groups;
pub(crate) mod objects;
pub(crate) mod patches;
mod stacks;
mod support;
pub(crate) mod surfaces;

pub(crate) use crate::partition::{Partition, Unions};
use crate::sums::Sums;
pub(crate) use crate::tier::Tier;
use crate::{ClassId, EntityLevel, Library, Measures};

/// What sets one level apart from the others.
pub(crate) trait Level {
    const LEVEL: EntityLevel;

    /// Whether a part gets attention.
    fn window(&self, _part: &Sums) -> bool {
        true
    }

    /// The hypothesis of which of the chosen parts belong together.
    fn group(&mut self, parts: &[Sums], chosen: &[bool]) -> Partition;

    /// Tests one grouping against what is known, and estimates its measures; for a group, with its
    /// members' class.
    fn filter(&mut self, _index: usize, _parts: &[u32], sums: &Sums) -> (Measures, ClassId) {
        (sums.measures(), ClassId::UNIDENTIFIED)
    }
}

/// Window, group, compute, filter, classify.
pub(crate) fn perceive<L: Level>(level: &mut L, parts: &[Sums], library: &Library) -> Tier {
    let chosen: Vec<bool> = parts.iter().map(|part| level.window(part)).collect();
    let partition = level.group(parts, &chosen);
    let (members, mut sums) = (
        partition.members(),
        vec![Sums::default(); partition.count()],
    );
    for (part, whole) in partition.pairs() {
        sums[whole].add(&parts[part]);
    }
    let classify = |(index, sums): (usize, &Sums)| {
        let (measures, of) = level.filter(index, members.of(index), sums);
        library.classify(L::LEVEL, &measures, of)
    };
    let classes = sums.iter().enumerate().map(classify).collect();
    Tier {
        partition,
        members,
        sums,
        classes,
    }
}
