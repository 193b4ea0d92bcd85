//! Counting points without holding them.

/// The points that are finite and not exactly at the origin, which is how sensors say "no return".
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct PointTally {
    points: u64,
    sums: [f64; 3],
}

impl PointTally {
    /// Counts a point, if it is such a one.
    pub fn add(&mut self, position: [f64; 3]) {
        if position.iter().all(|value| value.is_finite()) && position != [0.0; 3] {
            self.points += 1;
            self.sums = std::array::from_fn(|axis| self.sums[axis] + position[axis]);
        }
    }

    /// How many there are.
    pub fn points(&self) -> u64 {
        self.points
    }

    /// Their mean, if there are any.
    pub fn centroid(&self) -> Option<[f64; 3]> {
        (self.points > 0).then(|| self.sums.map(|sum| sum / self.points as f64))
    }
}
