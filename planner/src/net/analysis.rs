//! A breadth-first search of the markings that a net can reach.
//!
//! A net is unbounded if and only if some marking strictly covers one on the way to it (Karp and
//! Miller, 1969). An endless path has endlessly many markings with more tokens than any before
//! them, and by Dickson's lemma two of any endless choice of those are such a pair. So only these
//! records are compared.

use super::Net;
use super::markings::{Markings, Packing};

/// For the markings and the search tree.
const MOST_BYTES: usize = 768 << 20;
/// Of arcs and words looked at: a few minutes.
const MOST_WORK: u64 = 20_000_000_000;
/// A record is compared with this many before it; with all, if its rank is a power of two.
const NEAR_RECORDS: usize = 32;

/// What the search found. Places and transitions are given by their numbers.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Analysis {
    /// All markings have been seen.
    Bounded(Findings),
    /// After `prefix`, `pump` can be fired again and again, and each time adds to `places`.
    #[expect(missing_docs, reason = "the variant's line names them")]
    #[non_exhaustive]
    Unbounded {
        prefix: Vec<usize>,
        pump: Vec<usize>,
        places: Vec<usize>,
    },
    /// The search stopped at a limit after this many markings, and proves nothing. With 0, a place
    /// would hold over 2^32 tokens.
    Undecided(usize),
}

/// Of a bounded net.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Findings {
    /// The markings that can be reached.
    pub states: usize,
    /// The transitions that are enabled, summed over them.
    pub edges: u64,
    /// The most tokens that any place ever holds.
    pub bound: u64,
    /// Those in which nothing is enabled.
    pub dead_markings: usize,
    /// A shortest firing sequence that reaches one.
    pub way_to_dead: Option<Vec<usize>>,
    /// Those that can never fire.
    pub dead_transitions: Vec<usize>,
}

/// How a marking was first reached.
#[derive(Clone, Copy, Default)]
struct Origin {
    parent: u32,
    transition: u32,
    /// The last record on the way, itself included.
    record: u32,
}

#[derive(Clone, Copy)]
struct Record {
    state: usize,
    tokens: i64,
    /// How many lie before it on its path, and the last of those.
    rank: usize,
    before: Option<usize>,
}

enum Halt {
    Found(Analysis),
    /// A place must hold this many.
    Overflow(u64),
}

struct Search<'a> {
    net: &'a Net,
    packing: Packing,
    /// For each transition, what it adds to each place that it changes.
    effects: Vec<Vec<(usize, i64)>>,
    markings: Markings,
    origins: Vec<Origin>,
    records: Vec<Record>,
    most_states: usize,
    work: u64,
    findings: Findings,
}

impl Net {
    /// The usual limit on the number of markings.
    pub const MOST_STATES: usize = 20_000_000;

    /// It also stops at 768 MiB of markings, and after a few minutes' work.
    pub fn analyse(&self, most_states: usize) -> Analysis {
        let mut bound = self
            .places
            .iter()
            .map(|place| place.tokens.into())
            .max()
            .unwrap_or(0);
        while let Some(packing) = Packing::holding(self.places.len(), bound) {
            match Search::new(self, packing, bound, most_states).run() {
                Ok(findings) => return Analysis::Bounded(findings),
                Err(Halt::Found(analysis)) => return analysis,
                Err(Halt::Overflow(tokens)) => bound = tokens,
            }
        }
        Analysis::Undecided(0)
    }
}

impl<'a> Search<'a> {
    fn new(net: &'a Net, packing: Packing, bound: u64, most_states: usize) -> Self {
        let effect = |transition: &super::Transition| {
            let mut sums = std::collections::BTreeMap::<usize, i64>::new();
            for (arcs, sign) in [(&transition.inputs, -1), (&transition.outputs, 1)] {
                for (place, weight) in arcs {
                    *sums.entry(*place).or_default() += sign * i64::from(*weight);
                }
            }
            sums.into_iter().filter(|(_, sum)| *sum != 0).collect()
        };
        let (mut first, mut markings) = (vec![0; packing.words], Markings::new(packing));
        for (number, place) in net.places.iter().enumerate() {
            packing.add(&mut first, number, place.tokens.into());
        }
        markings.insert(&first);
        let tokens = net.places.iter().map(|place| i64::from(place.tokens)).sum();
        Self {
            net,
            packing,
            effects: net.transitions.iter().map(effect).collect(),
            markings,
            origins: vec![Origin::default()],
            records: vec![Record {
                state: 0,
                tokens,
                rank: 0,
                before: None,
            }],
            most_states,
            work: 0,
            findings: Findings {
                bound,
                ..Findings::default()
            },
        }
    }

    fn run(mut self) -> Result<Findings, Halt> {
        let (net, packing) = (self.net, self.packing);
        // Each transition is looked at only where its first input is marked.
        let mut takers = vec![Vec::new(); net.places.len() + 1];
        for (number, transition) in net.transitions.iter().enumerate() {
            let first = transition.inputs.first().map(|(place, _)| *place);
            takers[first.unwrap_or(net.places.len())].push(number);
        }
        let mut has_fired = vec![false; net.transitions.len()];
        let [mut marking, mut next] = [(); 2].map(|()| vec![0; packing.words]);
        let mut state = 0;
        while state < self.markings.count() {
            marking.copy_from_slice(self.markings.get(state));
            let edges = self.findings.edges;
            for place in packing.marked(&marking).chain([net.places.len()]) {
                for &number in &takers[place] {
                    let inputs = &net.transitions[number].inputs;
                    self.work += inputs.len() as u64;
                    let is_met = |(place, weight): &(usize, u32)| {
                        packing.get(&marking, *place) >= u64::from(*weight)
                    };
                    if inputs.iter().all(is_met) {
                        has_fired[number] = true;
                        next.copy_from_slice(&marking);
                        self.fire(state, number, &mut next)?;
                    }
                }
            }
            if self.findings.edges == edges {
                self.findings.dead_markings += 1;
                if self.findings.way_to_dead.is_none() {
                    self.findings.way_to_dead = Some(self.way(0, state));
                }
            }
            state += 1;
        }
        Ok(Findings {
            states: state,
            dead_transitions: (0..has_fired.len())
                .filter(|number| !has_fired[*number])
                .collect(),
            ..self.findings
        })
    }

    fn fire(&mut self, state: usize, transition: usize, marking: &mut [u64]) -> Result<(), Halt> {
        let packing = self.packing;
        for &(place, change) in &self.effects[transition] {
            let tokens = packing.get(marking, place).saturating_add_signed(change);
            if tokens > packing.most() {
                return Err(Halt::Overflow(tokens));
            }
            self.findings.bound = self.findings.bound.max(tokens);
            packing.add(marking, place, change);
        }
        self.findings.edges += 1;
        self.work += (self.effects[transition].len() + 4 * marking.len()) as u64;
        if self.markings.insert(marking) {
            let record = self.origins[state].record;
            self.origins.push(Origin {
                parent: state as u32,
                transition: transition as u32,
                record,
            });
            self.look_for_pump(marking)?;
        }
        let states = self.markings.count();
        let bytes = states * (8 * marking.len() + 2 * size_of::<Origin>())
            + self.records.len() * size_of::<Record>();
        match states > self.most_states || bytes > MOST_BYTES || self.work > MOST_WORK {
            true => Err(Halt::Found(Analysis::Undecided(
                states.min(self.most_states),
            ))),
            false => Ok(()),
        }
    }

    /// In the way to the newest marking.
    fn look_for_pump(&mut self, marking: &[u64]) -> Result<(), Halt> {
        let (packing, state) = (self.packing, self.origins.len() - 1);
        let held = |place| packing.get(marking, place);
        let tokens = packing
            .marked(marking)
            .map(|place| held(place) as i64)
            .sum();
        let before = self.origins[state].record as usize;
        if tokens <= self.records[before].tokens {
            return Ok(());
        }
        let rank = self.records[before].rank + 1;
        let reach = if rank.is_power_of_two() {
            rank
        } else {
            NEAR_RECORDS
        };
        let earlier = std::iter::successors(Some(before), |record| self.records[*record].before);
        for then in earlier.take(reach).map(|record| self.records[record].state) {
            let old = self.markings.get(then);
            self.work += old.len() as u64;
            if packing
                .marked(old)
                .all(|place| packing.get(old, place) <= held(place))
            {
                let grows = |place: &usize| held(*place) > packing.get(old, *place);
                return Err(Halt::Found(Analysis::Unbounded {
                    prefix: self.way(0, then),
                    pump: self.way(then, state),
                    places: packing.marked(marking).filter(grows).collect(),
                }));
            }
        }
        self.origins[state].record = self.records.len() as u32;
        self.records.push(Record {
            state,
            tokens,
            rank,
            before: Some(before),
        });
        Ok(())
    }

    /// The transitions from a marking to one of its descendants.
    fn way(&self, from: usize, mut to: usize) -> Vec<usize> {
        let mut way = Vec::new();
        while to != from {
            way.push(self.origins[to].transition as usize);
            to = self.origins[to].parent as usize;
        }
        way.reverse();
        way
    }
}
