//! Which whole each part belongs to, both ways round.

const NONE: u32 = u32::MAX;

/// Sets that are joined pair by pair.
pub(crate) struct Unions(Vec<u32>);

impl Unions {
    pub(crate) fn new(parts: usize) -> Self {
        Self((0..parts as u32).collect())
    }

    fn root(&mut self, mut part: usize) -> usize {
        while self.0[part] as usize != part {
            self.0[part] = self.0[self.0[part] as usize];
            part = self.0[part] as usize;
        }
        part
    }

    pub(crate) fn join(&mut self, one: usize, other: usize) {
        let (one, other) = (self.root(one), self.root(other));
        self.0[one.max(other)] = one.min(other) as u32;
    }

    pub(crate) fn partition(&mut self, chosen: &[bool]) -> Partition {
        let parts = chosen.len();
        Partition::by_keys(
            parts,
            (0..parts).map(|part| chosen[part].then(|| self.root(part))),
        )
        .0
    }
}

pub(crate) struct Partition {
    wholes: Vec<u32>,
    count: usize,
}

impl Partition {
    /// Parts with the same key, which is less than `limit`, make a whole. Also gives each whole's
    /// key.
    pub(crate) fn by_keys(
        limit: usize,
        keys: impl Iterator<Item = Option<usize>>,
    ) -> (Self, Vec<usize>) {
        let (mut numbers, mut used) = (vec![NONE; limit], Vec::new());
        let mut number = |key: usize| {
            if numbers[key] == NONE {
                numbers[key] = used.len() as u32;
                used.push(key);
            }
            numbers[key]
        };
        let wholes = keys.map(|key| key.map_or(NONE, &mut number)).collect();
        (
            Self {
                wholes,
                count: used.len(),
            },
            used,
        )
    }

    pub(crate) fn count(&self) -> usize {
        self.count
    }

    pub(crate) fn whole(&self, part: usize) -> Option<usize> {
        self.wholes
            .get(part)
            .filter(|&&whole| whole != NONE)
            .map(|&whole| whole as usize)
    }

    /// Each part that has a whole, with that.
    pub(crate) fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.wholes.len()).filter_map(|part| Some((part, self.whole(part)?)))
    }

    pub(crate) fn members(&self) -> Members {
        let mut starts = vec![0_u32; self.count + 2];
        self.pairs().for_each(|(_, whole)| starts[whole + 2] += 1);
        (2..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let mut parts = vec![0; starts[self.count + 1] as usize];
        for (part, whole) in self.pairs() {
            parts[starts[whole + 1] as usize] = part as u32;
            starts[whole + 1] += 1;
        }
        Members { starts, parts }
    }
}

/// The parts of each whole.
pub(crate) struct Members {
    starts: Vec<u32>,
    parts: Vec<u32>,
}

impl Members {
    pub(crate) fn of(&self, whole: usize) -> &[u32] {
        &self.parts[self.starts[whole] as usize..self.starts[whole + 1] as usize]
    }
}
