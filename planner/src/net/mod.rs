//! Place/transition nets: their files, and what can be proved of them.

mod analysis;
mod export;
mod markings;
mod pnml;
#[cfg(test)]
mod tests;
mod xml;

use serde::{Deserialize, Serialize};

pub use self::analysis::{Analysis, Findings};

/// A place/transition net with its first marking.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Net {
    pub(crate) name: String,
    pub(crate) places: Vec<Place>,
    pub(crate) transitions: Vec<Transition>,
}

/// It holds tokens.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Place {
    /// For people.
    pub name: String,
    /// At the start.
    pub(crate) tokens: u32,
}

/// It takes tokens from some places and puts tokens in others.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Transition {
    /// For people.
    pub name: String,
    /// Each place's number, once, with the arc's weight.
    pub(crate) inputs: Vec<(usize, u32)>,
    /// Likewise.
    pub(crate) outputs: Vec<(usize, u32)>,
}

impl Net {
    /// For people.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// In the order of their numbers.
    pub fn places(&self) -> &[Place] {
        &self.places
    }

    /// Likewise.
    pub fn transitions(&self) -> &[Transition] {
        &self.transitions
    }

    pub(crate) fn named(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            ..Self::default()
        }
    }

    /// Adds one, and gives its number.
    pub(crate) fn place(&mut self, name: impl Into<String>, tokens: u32) -> usize {
        self.places.push(Place {
            name: name.into(),
            tokens,
        });
        self.places.len() - 1
    }

    /// Likewise. Arcs between the same two nodes are added up.
    pub(crate) fn transition(
        &mut self,
        name: impl Into<String>,
        inputs: impl IntoIterator<Item = (usize, u32)>,
        outputs: impl IntoIterator<Item = (usize, u32)>,
    ) -> usize {
        self.transitions.push(Transition {
            name: name.into(),
            inputs: summed(inputs),
            outputs: summed(outputs),
        });
        self.transitions.len() - 1
    }
}

fn summed(arcs: impl IntoIterator<Item = (usize, u32)>) -> Vec<(usize, u32)> {
    let mut sums = std::collections::BTreeMap::<usize, u32>::new();
    for (place, weight) in arcs {
        let sum = sums.entry(place).or_default();
        *sum = sum.saturating_add(weight);
    }
    sums.into_iter().filter(|(_, weight)| *weight > 0).collect()
}
