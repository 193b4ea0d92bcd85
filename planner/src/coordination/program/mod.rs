//! A mission as a hierarchy of Petri nets (section 3.2).
//!
//! Each subnet takes one token at `START`, ends with one at `DONE` or `FAILED`, and is otherwise as
//! it began. A transition that stands for a step behaves likewise. Such blocks stay live and
//! bounded however they are nested, and a step takes all its resources at once, so none is held
//! while another is waited for.

mod flatten;
mod translator;

use serde::{Deserialize, Serialize};

use super::Catalogue;
use super::action::Action;
use super::condition::Condition;
use crate::net::Net;

/// The first three places of every subnet.
pub(super) const START: usize = 0;
pub(super) const DONE: usize = 1;
pub(super) const FAILED: usize = 2;

/// Its steps, each before its parts. The first is the whole mission.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Program {
    pub(super) steps: Vec<Entry>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Entry {
    pub(super) name: String,
    pub(super) line: usize,
    pub(super) depth: usize,
    pub(super) reliability: f64,
    /// Whether some alternative is left if it fails.
    pub(super) has_fallback: bool,
    /// For a part of an `either`: what the ledger knows it by.
    pub(super) way: Option<String>,
    pub(super) work: Work,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Work {
    Action(Box<Action>),
    Subnet(Subnet),
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Subnet {
    pub(super) net: Net,
    /// Of each transition.
    pub(super) roles: Vec<Role>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Role {
    /// It only moves process tokens.
    Flow,
    /// Likewise, if the condition comes out as `wanted`. It may pass a step over.
    Guard {
        condition: Condition,
        wanted: bool,
        skips: Option<usize>,
    },
    /// It spawns a step. Its outputs are marked if that is done, and else the place `failure`.
    Step { step: usize, failure: usize },
}

impl Entry {
    pub(super) fn subnet(&self) -> Option<&Subnet> {
        match &self.work {
            Work::Subnet(subnet) => Some(subnet),
            Work::Action(_) => None,
        }
    }

    pub(super) fn action(&self) -> Option<&Action> {
        match &self.work {
            Work::Action(action) => Some(action),
            Work::Subnet(_) => None,
        }
    }

    /// For the journal.
    pub(super) fn label(&self) -> String {
        format!("{} (line {})", self.name, self.line)
    }
}

impl Program {
    /// Whether one that has been read from a file names nothing that is not there.
    pub(super) fn is_sound(&self, catalogue: &Catalogue) -> bool {
        let is_sound = |(own, entry): (usize, &Entry)| match &entry.work {
            Work::Action(action) => catalogue.event(&action.event).is_some(),
            Work::Subnet(Subnet { net, roles }) => {
                let is_part = |step: &usize| (own + 1..self.steps.len()).contains(step);
                let transitions = net.transitions.iter();
                let mut arcs = transitions.flat_map(|each| each.inputs.iter().chain(&each.outputs));
                net.places.len() > FAILED
                    && roles.len() == net.transitions.len()
                    && arcs.all(|(place, _)| *place < net.places.len())
                    && roles.iter().all(|role| match role {
                        Role::Flow => true,
                        Role::Guard { skips, .. } => skips.iter().all(is_part),
                        Role::Step { step, failure } => {
                            is_part(step) && *failure < net.places.len()
                        }
                    })
            }
        };
        !self.steps.is_empty() && self.steps.iter().enumerate().all(is_sound)
    }
}
