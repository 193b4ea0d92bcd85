//! The primitive structure database: a semantic network from errors, through remedies, to another
//! attempt. A rule base weighs its links by the present world (sections 4.2.4 to 4.2.7).

use serde_json::Value;

use super::fuzzy::{Fuzzy, Grade};
use crate::coordination::Plant;
use crate::coordination::action::Action;

/// The node at which every plan ends: the step is tried again, with algorithms chosen afresh.
pub(crate) const RETRY: &str = "retry";
const MOST_REMEDIES: usize = 3;
/// What each remedy in it leaves of a plan's possibility, so that the shorter comes first.
const BREVITY: f64 = 0.9;

/// How an error or a remedy bears on the next node.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Relation {
    /// The next is what usually puts it right.
    CuredBy,
    /// The next often does.
    EasedBy,
    /// The next is worth a try.
    MayYieldTo,
}

/// The network and its rules. Every remedy leads to `"retry"`.
#[derive(Debug, Clone, Default)]
pub struct Remedies {
    actions: Vec<(&'static str, Action)>,
    links: Vec<(&'static str, Relation, &'static str)>,
    rules: Vec<Rule>,
    inherited: &'static [&'static str],
}

#[derive(Debug, Clone)]
struct Rule {
    monitor: &'static str,
    ramp: [f64; 2],
    node: &'static str,
    grade: Grade,
}

impl Remedies {
    /// With a primitive action: an event, and its arguments as a JSON object.
    #[must_use]
    pub fn remedy(mut self, name: &'static str, event: &str, arguments: Value) -> Self {
        let arguments = arguments.as_object().cloned().unwrap_or_default();
        self.actions.push((
            name,
            Action {
                event: event.to_owned(),
                arguments,
                ..Action::default()
            },
        ));
        self
    }

    /// With links from an error or a remedy, to remedies or to `"retry"`.
    #[must_use]
    pub fn link(mut self, from: &'static str, relation: Relation, to: &[&'static str]) -> Self {
        self.links.extend(to.iter().map(|to| (from, relation, *to)));
        self
    }

    /// With a rule: links to these nodes have `grade` as far as the monitor has come along `ramp`,
    /// from its first value to its second.
    #[must_use]
    pub(crate) fn rule(
        mut self,
        monitor: &'static str,
        ramp: [f64; 2],
        nodes: &[&'static str],
        grade: Grade,
    ) -> Self {
        self.rules.extend(nodes.iter().map(|node| Rule {
            monitor,
            ramp,
            node,
            grade,
        }));
        self
    }

    /// With arguments that a remedy takes over from the step that it mends.
    #[must_use]
    pub(crate) fn inherit(self, inherited: &'static [&'static str]) -> Self {
        Self { inherited, ..self }
    }

    pub(in crate::coordination) fn for_step(&self, remedy: &str, step: &Action) -> Option<Action> {
        let (mut action, is_inherited) = (self.action(remedy)?.clone(), |key: &str| {
            self.inherited.contains(&key)
        });
        action.arguments.extend(
            step.arguments
                .clone()
                .into_iter()
                .filter(|(key, _)| is_inherited(key)),
        );
        action.inputs.extend(
            step.inputs
                .iter()
                .filter(|(key, _)| is_inherited(key))
                .cloned(),
        );
        Some(action)
    }

    pub(in crate::coordination) fn action(&self, remedy: &str) -> Option<&Action> {
        self.actions
            .iter()
            .find(|(name, _)| *name == remedy)
            .map(|(_, action)| action)
    }

    /// The error that is expected before any has happened.
    pub(super) fn first_error(&self) -> Option<&'static str> {
        self.links
            .iter()
            .map(|(from, ..)| *from)
            .find(|from| self.action(from).is_none())
    }

    /// The remedies of each path from an error, and its possibility of success.
    pub(super) fn paths(
        &self,
        error: &str,
        plant: &mut dyn Plant,
    ) -> Vec<(Vec<&'static str>, f64)> {
        let (mut open, mut paths) = (vec![(Vec::new(), Fuzzy::CERTAIN)], Vec::new());
        while let Some((path, weight)) = open.pop() {
            let from = path.last().copied().unwrap_or(error);
            let end = path.last().map(|last| (*last, Relation::CuredBy, RETRY));
            let links = self.links.iter().copied().filter(|link| link.0 == from);
            for (_, relation, to) in links.rev().chain(end) {
                let weight = weight.then(self.weigh(relation, to, plant));
                if to == RETRY {
                    paths.push((
                        path.clone(),
                        weight.centroid() * BREVITY.powi(path.len() as i32),
                    ));
                } else if path.len() < MOST_REMEDIES
                    && !path.contains(&to)
                    && self.action(to).is_some()
                {
                    open.push(([&path[..], &[to]].concat(), weight));
                }
            }
        }
        paths
    }

    fn weigh(&self, relation: Relation, to: &str, plant: &mut dyn Plant) -> Fuzzy {
        let fire = |rule: &Rule| {
            let [none, full] = rule.ramp;
            let strength = ((plant.read(rule.monitor)? - none) / (full - none)).clamp(0.0, 1.0);
            strength.is_finite().then_some((strength, rule.grade))
        };
        let usual = match relation {
            Relation::CuredBy => Grade::Excellent,
            Relation::EasedBy => Grade::Good,
            Relation::MayYieldTo => Grade::Fair,
        };
        Fuzzy::inferred(
            usual,
            self.rules
                .iter()
                .filter(|rule| rule.node == to)
                .filter_map(fire)
                .collect(),
        )
    }
}
