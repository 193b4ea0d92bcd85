//! The translator: a subnet for each kind of step, and an order for alternatives.

use super::{DONE, Entry, FAILED, Program, Role, START, Subnet, Work};
use crate::coordination::Catalogue;
use crate::coordination::condition::Condition;
use crate::coordination::ledger::Ledger;
use crate::coordination::mission::{Body, Mission, Step};
use crate::coordination::selection::{preferred, way_of};
use crate::net::Net;

struct Translator<'a> {
    catalogue: &'a Catalogue,
    ledger: &'a Ledger,
    steps: Vec<Entry>,
}

/// A step with its number.
type Part<'a> = (usize, &'a Step);

impl Program {
    pub(in crate::coordination) fn translate(
        mission: &Mission,
        catalogue: &Catalogue,
        ledger: &Ledger,
    ) -> Self {
        let mut translator = Translator {
            catalogue,
            ledger,
            steps: Vec::new(),
        };
        translator.step(&mission.root, 0, false);
        Self {
            steps: translator.steps,
        }
    }
}

impl Translator<'_> {
    fn step<'a>(&mut self, step: &'a Step, depth: usize, has_fallback: bool) -> Part<'a> {
        let number = self.steps.len();
        self.steps.push(Entry {
            name: step.name.clone(),
            line: step.line,
            depth,
            reliability: step.reliability,
            has_fallback,
            way: None,
            work: Work::Subnet(Subnet::default()),
        });
        let mut subnet = Subnet::named(&step.name);
        let mut part = |step| self.step(step, depth + 1, has_fallback);
        match &step.body {
            Body::Do(action) => {
                self.steps[number].work = Work::Action(action.clone());
                return (number, step);
            }
            Body::Sequence(steps) => subnet.sequence(steps.iter().map(part).collect()),
            Body::Parallel(steps) => subnet.parallel(steps.iter().map(part).collect()),
            Body::Repeat(rounds, until, step) => subnet.repeat(*rounds, until, part(step)),
            Body::Try(steps) | Body::Either(steps) => {
                let is_learned = matches!(step.body, Body::Either(_));
                let order = match is_learned {
                    true => preferred(steps, step.reliability, self.catalogue, self.ledger),
                    false => (0..steps.len()).collect(),
                };
                let mut parts = Vec::new();
                for (index, step) in steps.iter().enumerate() {
                    let has_fallback = has_fallback || order.last() != Some(&index);
                    let (number, _) = *parts.push_mut(self.step(step, depth + 1, has_fallback));
                    self.steps[number].way = is_learned.then(|| way_of(step));
                }
                subnet.alternatives(order.into_iter().map(|index| parts[index]).collect());
            }
        }
        self.steps[number].work = Work::Subnet(subnet);
        (number, step)
    }
}

impl Subnet {
    fn named(name: &str) -> Self {
        let mut net = Net::named(name);
        for end in ["start", "done", "failed"] {
            net.place(end, 0);
        }
        Self {
            net,
            roles: Vec::new(),
        }
    }

    fn sequence(&mut self, parts: Vec<Part>) {
        self.chain(parts, "before", DONE, |from, next| {
            [from, next, FAILED, next]
        });
    }

    fn alternatives(&mut self, parts: Vec<Part>) {
        self.chain(parts, "else", FAILED, |from, next| [from, DONE, next, next]);
    }

    /// `ends` gives a part's places from the one before it and the one after it.
    fn chain(
        &mut self,
        parts: Vec<Part>,
        word: &str,
        last: usize,
        ends: fn(usize, usize) -> [usize; 4],
    ) {
        let mut from = START;
        for (index, part) in parts.iter().enumerate() {
            let next = (parts.get(index + 1)).map_or(last, |(_, step)| {
                self.net.place(format!("{word} {}", step.name), 0)
            });
            self.spawn(*part, ends(from, next));
            from = next;
        }
    }

    /// Every branch runs to its end. They are joined one by one, and it fails if any has.
    fn parallel(&mut self, parts: Vec<Part>) {
        let mut joined = [self.net.place("joining", 0)].to_vec();
        let mut forked = joined.clone();
        for (index, part @ (_, step)) in parts.iter().enumerate() {
            let mut place = |word: &str| self.net.place(format!("{}: {word}", step.name), 0);
            let [ready, done, failed] = ["ready", "done", "failed"].map(&mut place);
            let next = match index + 1 == parts.len() {
                true => [DONE, FAILED],
                false => ["joined", "joined, with a failure"].map(place),
            };
            forked.push(ready);
            self.spawn(*part, [ready, done, failed, done]);
            for (has_failed, before) in joined.into_iter().enumerate() {
                for (end, after) in [(done, next[has_failed]), (failed, next[1])] {
                    self.add("join", Role::Flow, &[(before, 1), (end, 1)], &[(after, 1)]);
                }
            }
            joined = next.to_vec();
        }
        let outputs: Vec<_> = forked.into_iter().map(|place| (place, 1)).collect();
        self.add("fork", Role::Flow, &[(START, 1)], &outputs);
    }

    /// The rounds are tokens, which go back to where they were before it ends.
    fn repeat(&mut self, rounds: u32, until: &Option<Condition>, part: Part) {
        let left = self.net.place("rounds left", rounds);
        let [used, round, ending, failing] =
            ["rounds used", "round", "ending", "failing"].map(|name| self.net.place(name, 0));
        self.add(
            "next round",
            Role::Flow,
            &[(START, 1), (left, 1)],
            &[(round, 1), (used, 1)],
        );
        self.add(
            "no round left",
            Role::Flow,
            &[(START, 1), (used, rounds)],
            &[(DONE, 1), (left, rounds)],
        );
        let after = until
            .as_ref()
            .map_or(START, |_| self.net.place("after the round", 0));
        self.spawn(part, [round, after, failing, after]);
        if let Some(until) = until {
            self.branch(until, [after, ending, START], None);
        }
        for (from, to) in [(failing, FAILED)]
            .into_iter()
            .chain(until.as_ref().map(|_| (ending, DONE)))
        {
            self.add(
                "rewind",
                Role::Flow,
                &[(from, 1), (used, 1)],
                &[(from, 1), (left, 1)],
            );
            self.add(
                "leave",
                Role::Flow,
                &[(from, 1), (left, rounds)],
                &[(to, 1), (left, rounds)],
            );
        }
    }

    fn spawn(&mut self, (number, step): Part, [mut from, done, failure, skipped]: [usize; 4]) {
        if let Some(guard) = &step.guard {
            let allowed = self.net.place(format!("{}: allowed", step.name), 0);
            self.branch(guard, [from, allowed, skipped], Some(number));
            from = allowed;
        }
        self.add(
            &step.name,
            Role::Step {
                step: number,
                failure,
            },
            &[(from, 1)],
            &[(done, 1)],
        );
    }

    fn branch(&mut self, condition: &Condition, [from, yes, no]: [usize; 3], step: Option<usize>) {
        for (word, wanted, to, skips) in [("if", true, yes, None), ("unless", false, no, step)] {
            let role = Role::Guard {
                condition: condition.clone(),
                wanted,
                skips,
            };
            self.add(
                &format!("{word} {}", condition.text),
                role,
                &[(from, 1)],
                &[(to, 1)],
            );
        }
    }

    fn add(&mut self, name: &str, role: Role, inputs: &[(usize, u32)], outputs: &[(usize, u32)]) {
        self.net
            .transition(name, inputs.iter().copied(), outputs.iter().copied());
        self.roles.push(role);
    }
}
