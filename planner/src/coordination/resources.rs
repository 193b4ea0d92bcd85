//! The resource managers: each resource goes to one step at a time, by priority and then by turn.

use std::collections::{BTreeMap, BTreeSet};

#[derive(Debug, Default)]
pub(super) struct Resources {
    /// For each step that has been granted its request.
    held: BTreeMap<usize, BTreeSet<&'static str>>,
    /// With their priorities and steps, in the order that they are served.
    requests: Vec<(u32, usize, BTreeSet<&'static str>)>,
}

impl Resources {
    /// A step asks for all that it needs at once, and gives up what it has.
    pub(super) fn request(&mut self, step: usize, priority: u32, wanted: BTreeSet<&'static str>) {
        self.release(step);
        let turn = self
            .requests
            .partition_point(|(other, ..)| *other >= priority);
        self.requests.insert(turn, (priority, step, wanted));
    }

    pub(super) fn release(&mut self, step: usize) {
        self.held.remove(&step);
        self.requests.retain(|(_, other, _)| *other != step);
    }

    /// What a request waits for is kept from those behind it, so that it is not starved by them.
    pub(super) fn grant(&mut self) {
        let mut taken: BTreeSet<_> = self.held.values().flatten().copied().collect();
        let granted = self.requests.extract_if(.., |(.., wanted)| {
            let is_free = wanted.is_disjoint(&taken);
            taken.extend(wanted.iter());
            is_free
        });
        self.held
            .extend(granted.map(|(_, step, wanted)| (step, wanted)));
    }

    pub(super) fn is_granted(&self, step: usize) -> bool {
        self.held.contains_key(&step)
    }

    pub(super) fn is_known(&self, step: usize) -> bool {
        self.is_granted(step) || self.requests.iter().any(|(_, other, _)| *other == step)
    }
}
