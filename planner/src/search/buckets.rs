//! A priority queue for keys that never fall, and never rise by more than a known step (Dial,
//! 1969).

#[derive(Default)]
pub(super) struct Buckets {
    ring: Vec<Vec<[u32; 2]>>,
    /// A key's bucket is the key shifted by this.
    shift: u32,
    current: u32,
    count: usize,
}

impl Buckets {
    /// Each spans at most `width` of the keys.
    pub(super) fn new(width: u32, greatest_step: u32) -> Self {
        let shift = width.ilog2();
        let buckets = ((greatest_step >> shift) as usize + 2).next_power_of_two();
        Self {
            ring: vec![Vec::new(); buckets],
            shift,
            current: 0,
            count: 0,
        }
    }

    pub(super) fn clear(&mut self) {
        self.ring.iter_mut().for_each(Vec::clear);
        (self.current, self.count) = (0, 0);
    }

    /// No key that is left is less than this.
    pub(super) fn floor(&self) -> u32 {
        self.current << self.shift
    }

    pub(super) fn is_due(&self, key: u32) -> bool {
        key >> self.shift <= self.current
    }

    /// Moves on to the next bucket that has entries, or that a key from outside falls in. Says
    /// whether there is one.
    #[inline]
    pub(super) fn advance(&mut self, outside: Option<u32>) -> bool {
        let outside = outside.map(|key| key >> self.shift);
        if self.count == 0 {
            self.current = outside.unwrap_or(self.current);
            return outside.is_some();
        }
        while self.bucket(self.current).is_empty() && Some(self.current) != outside {
            self.current += 1;
        }
        true
    }

    #[inline]
    pub(super) fn push(&mut self, key: u32, entry: [u32; 2]) {
        self.bucket(key >> self.shift).push(entry);
        self.count += 1;
    }

    /// From the current bucket, the newest first.
    #[inline]
    pub(super) fn pop(&mut self) -> Option<[u32; 2]> {
        self.bucket(self.current).pop().inspect(|_| self.count -= 1)
    }

    #[inline]
    fn bucket(&mut self, number: u32) -> &mut Vec<[u32; 2]> {
        let mask = self.ring.len() - 1;
        &mut self.ring[number as usize & mask]
    }
}
