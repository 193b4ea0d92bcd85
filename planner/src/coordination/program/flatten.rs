//! A program as one place/transition net, to analyse and to draw. Conditions and outcomes become
//! free choices. A resource is a place with one token; so is a named result, whose value it hides.

use std::collections::BTreeMap;

use super::{Program, Role, Subnet, Work};
use crate::coordination::action::Action;
use crate::coordination::ledger::Ledger;
use crate::coordination::{Catalogue, Mission};
use crate::net::Net;

struct Flattener<'a> {
    program: &'a Program,
    catalogue: &'a Catalogue,
    net: Net,
    shared: BTreeMap<String, usize>,
}

impl Mission {
    /// All its subnets and resources as one net, whose end leads back to its start.
    pub fn net(&self, catalogue: &Catalogue) -> Net {
        Program::translate(self, catalogue, &Ledger::default()).flatten(catalogue)
    }
}

impl Program {
    fn flatten(&self, catalogue: &Catalogue) -> Net {
        let mut net = Net::named(&self.steps[0].name);
        let ends @ [start, done, failed] = [("start", 1), ("done", 0), ("failed", 0)]
            .map(|(name, tokens)| net.place(name, tokens));
        net.transition("again", [(done, 1)], [(start, 1)]);
        net.transition("again after failing", [(failed, 1)], [(start, 1)]);
        let mut flattener = Flattener {
            program: self,
            catalogue,
            net,
            shared: BTreeMap::new(),
        };
        flattener.step(0, ends);
        flattener.net
    }
}

impl Flattener<'_> {
    fn step(&mut self, step: usize, ends: [usize; 3]) {
        let entry = &self.program.steps[step];
        match &entry.work {
            Work::Action(action) => self.action(&entry.label(), action, ends),
            Work::Subnet(subnet) => self.subnet(&entry.label(), subnet, ends),
        }
    }

    fn subnet(&mut self, label: &str, Subnet { net, roles }: &Subnet, ends: [usize; 3]) {
        let mut places = ends.to_vec();
        for place in &net.places[ends.len()..] {
            places.push(
                self.net
                    .place(format!("{label}: {}", place.name), place.tokens),
            );
        }
        for (transition, role) in net.transitions.iter().zip(roles) {
            let [inputs, outputs] = [&transition.inputs, &transition.outputs].map(|arcs| {
                arcs.iter()
                    .map(|(place, weight)| (places[*place], *weight))
                    .collect::<Vec<_>>()
            });
            if let Role::Step { step, failure } = role {
                self.step(*step, [inputs[0].0, outputs[0].0, places[*failure]]);
            } else {
                self.net
                    .transition(format!("{label}: {}", transition.name), inputs, outputs);
            }
        }
    }

    fn action(&mut self, label: &str, action: &Action, [start, done, failed]: [usize; 3]) {
        let names = self
            .catalogue
            .event(&action.event)
            .map_or(&[][..], |event| event.resources);
        let resources = self.shared("resource", names.iter().copied());
        let read = self.shared("result", action.inputs.iter().map(|(_, name)| &**name));
        let written = self.shared("result", action.result.as_deref().into_iter());
        let running = self.net.place(format!("{label}: running"), 0);
        for (word, inputs, outputs) in [
            (
                "begin",
                [&[start][..], &resources, &read],
                [&[running][..], &[], &read],
            ),
            (
                "finish",
                [&[running], &[], &written],
                [&[done], &resources, &written],
            ),
            ("fail", [&[running], &[], &[]], [&[failed], &resources, &[]]),
        ] {
            let arcs = |places: [&[usize]; 3]| places.concat().into_iter().map(|place| (place, 1));
            self.net
                .transition(format!("{label}: {word}"), arcs(inputs), arcs(outputs));
        }
    }

    /// Each once.
    fn shared<'a>(&mut self, kind: &str, names: impl Iterator<Item = &'a str>) -> Vec<usize> {
        let place = |name| {
            let entry = self.shared.entry(format!("{kind} {name}"));
            *entry.or_insert_with_key(|name| self.net.place(name, 1))
        };
        names
            .map(place)
            .collect::<std::collections::BTreeSet<_>>()
            .into_iter()
            .collect()
    }
}
