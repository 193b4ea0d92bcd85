//! The dispatcher: fires the transitions of the subnets that are running, in a fixed order.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::Plant;
use super::condition::Condition;
use super::program::{DONE, FAILED, Program, Role, START};

/// In one cycle. Only loops of steps that are all skipped come near it.
const MOST_FIRINGS: usize = 1000;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Dispatcher {
    /// Each step that is running, by its number. No step runs twice at once.
    pub(super) spawned: BTreeMap<usize, Process>,
    /// The data tokens, by the names of their places.
    pub(super) data: BTreeMap<String, Value>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Process {
    /// The step and the transition that spawned it.
    parent: Option<(usize, usize)>,
    /// The process tokens of its subnet, if it has one.
    pub(super) marking: Vec<u32>,
    /// On the mission's clock.
    since: f64,
}

/// What has become of a step.
#[derive(Debug, Clone, Copy)]
pub(super) enum Firing {
    Spawned(usize),
    Skipped(usize),
    Ended {
        step: usize,
        is_done: bool,
        seconds: f64,
    },
}

impl Dispatcher {
    pub(super) fn start(&mut self, program: &Program) -> Firing {
        self.spawn(program, 0, None, 0.0)
    }

    /// A list counts as its length.
    pub(super) fn holds(&self, condition: &Condition, plant: &mut dyn Plant) -> bool {
        condition.holds(|name| match self.data.get(name) {
            Some(Value::Array(items)) => Some(items.len() as f64),
            Some(value) => value.as_f64(),
            None => plant.read(name),
        })
    }

    /// Fires until nothing more can.
    pub(super) fn advance(
        &mut self,
        program: &Program,
        plant: &mut dyn Plant,
        now: f64,
    ) -> Vec<Firing> {
        let mut firings = Vec::new();
        for _ in 0..MOST_FIRINGS {
            let ended = self.spawned.iter().find_map(|(step, process)| {
                let end = [DONE, FAILED]
                    .into_iter()
                    .find(|end| process.marking.get(*end) > Some(&0));
                Some((*step, end? == DONE))
            });
            if let Some((step, is_done)) = ended {
                firings.push(self.end(program, step, is_done, now));
            } else if let Some(enabled) = self.enabled(program, plant) {
                firings.extend(self.fire(program, enabled, now));
            } else {
                break;
            }
        }
        firings
    }

    /// Hands a step's token back to the subnet that spawned it.
    pub(super) fn end(
        &mut self,
        program: &Program,
        step: usize,
        is_done: bool,
        now: f64,
    ) -> Firing {
        let process = self.spawned.remove(&step);
        if let Some((parent, transition)) = process.as_ref().and_then(|process| process.parent)
            && let Some(subnet) = program.steps[parent].subnet()
        {
            match subnet.roles[transition] {
                Role::Step { failure, .. } if !is_done => self.mark(parent, &[(failure, 1)], 1),
                _ => self.mark(parent, &subnet.net.transitions[transition].outputs, 1),
            }
        }
        Firing::Ended {
            step,
            is_done,
            seconds: process.map_or(0.0, |process| now - process.since),
        }
    }

    /// Whether one that has been read from a file fits the program.
    pub(super) fn fits(&self, program: &Program) -> bool {
        let subnet = |step: usize| program.steps.get(step).map(|entry| entry.subnet());
        self.spawned.iter().all(|(step, process)| {
            let places = subnet(*step).map(|own| own.map_or(0, |own| own.net.places.len()));
            places == Some(process.marking.len())
                && process.parent.is_none_or(|(parent, transition)| {
                    subnet(parent)
                        .flatten()
                        .is_some_and(|parent| transition < parent.roles.len())
                })
        })
    }

    /// The first transition of the first subnet.
    fn enabled(&self, program: &Program, plant: &mut dyn Plant) -> Option<(usize, usize)> {
        self.spawned.iter().find_map(|(step, process)| {
            let subnet = program.steps[*step].subnet()?;
            let mut transitions = subnet.net.transitions.iter().zip(&subnet.roles);
            let first = transitions.position(|(transition, role)| {
                transition
                    .inputs
                    .iter()
                    .all(|(place, weight)| process.marking[*place] >= *weight)
                    && match role {
                        Role::Guard {
                            condition, wanted, ..
                        } => self.holds(condition, plant) == *wanted,
                        _ => true,
                    }
            });
            Some((*step, first?))
        })
    }

    fn fire(
        &mut self,
        program: &Program,
        (own, number): (usize, usize),
        now: f64,
    ) -> Option<Firing> {
        let subnet = program.steps[own].subnet()?;
        let transition = &subnet.net.transitions[number];
        self.mark(own, &transition.inputs, -1);
        let skipped = match subnet.roles[number] {
            Role::Step { step, .. } => {
                return Some(self.spawn(program, step, Some((own, number)), now));
            }
            Role::Guard { skips, .. } => skips,
            Role::Flow => None,
        };
        self.mark(own, &transition.outputs, 1);
        skipped.map(Firing::Skipped)
    }

    fn spawn(
        &mut self,
        program: &Program,
        step: usize,
        parent: Option<(usize, usize)>,
        since: f64,
    ) -> Firing {
        let places = program.steps[step]
            .subnet()
            .into_iter()
            .flat_map(|subnet| &subnet.net.places);
        let mut marking: Vec<u32> = places.map(|place| place.tokens).collect();
        if let Some(tokens) = marking.get_mut(START) {
            *tokens = 1;
        }
        self.spawned.insert(
            step,
            Process {
                parent,
                marking,
                since,
            },
        );
        Firing::Spawned(step)
    }

    fn mark(&mut self, step: usize, arcs: &[(usize, u32)], sign: i32) {
        if let Some(Process { marking, .. }) = self.spawned.get_mut(&step) {
            for &(place, weight) in arcs {
                marking[place] =
                    marking[place].saturating_add_signed(sign * (weight as i32).max(0));
            }
        }
    }
}
