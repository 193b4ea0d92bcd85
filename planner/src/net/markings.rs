//! A set of markings, packed into as few bits a place as will do.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// How a marking lies in words.
#[derive(Clone, Copy)]
pub(super) struct Packing {
    /// The bits of a place are two to this power.
    power: u32,
    pub(super) words: usize,
}

impl Packing {
    /// `None` if a place cannot hold that many.
    pub(super) fn holding(places: usize, tokens: u64) -> Option<Self> {
        let power = (0..=5).find(|power| tokens >> (1 << power) == 0)?;
        Some(Self {
            power,
            words: (places << power).div_ceil(64).max(1),
        })
    }

    pub(super) fn most(self) -> u64 {
        (1 << (1 << self.power)) - 1
    }

    pub(super) fn get(self, marking: &[u64], place: usize) -> u64 {
        let bit = place << self.power;
        marking[bit / 64] >> (bit % 64) & self.most()
    }

    /// The sum must fit.
    pub(super) fn add(self, marking: &mut [u64], place: usize, tokens: i64) {
        let bit = place << self.power;
        marking[bit / 64] = marking[bit / 64].wrapping_add_signed(tokens << (bit % 64));
    }

    /// The places that hold a token.
    pub(super) fn marked(self, marking: &[u64]) -> impl Iterator<Item = usize> {
        marking
            .iter()
            .enumerate()
            .flat_map(move |(index, &(mut word))| {
                std::iter::from_fn(move || {
                    let slot = (word != 0).then(|| word.trailing_zeros() >> self.power)?;
                    word &= !(self.most() << (slot << self.power));
                    Some(((index * 64) >> self.power) + slot as usize)
                })
            })
    }
}

/// They are numbered in the order that they came.
pub(super) struct Markings {
    length: usize,
    words: Vec<u64>,
    table: HashTable<u32>,
}

impl Markings {
    pub(super) fn new(packing: Packing) -> Self {
        Self {
            length: packing.words,
            words: Vec::new(),
            table: HashTable::new(),
        }
    }

    pub(super) fn count(&self) -> usize {
        self.table.len()
    }

    pub(super) fn get(&self, number: usize) -> &[u64] {
        &self.words[number * self.length..][..self.length]
    }

    /// Says whether it is new.
    pub(super) fn insert(&mut self, marking: &[u64]) -> bool {
        let stored = |number: &u32| &self.words[*number as usize * self.length..][..self.length];
        let hash = |marking: &[u64]| FxBuildHasher.hash_one(marking);
        let is_same = |number: &u32| stored(number).iter().eq(marking);
        if self.table.find(hash(marking), is_same).is_some() {
            return false;
        }
        let number = self.table.len() as u32;
        self.table
            .insert_unique(hash(marking), number, |number| hash(stored(number)));
        self.words.extend_from_slice(marking);
        true
    }
}
