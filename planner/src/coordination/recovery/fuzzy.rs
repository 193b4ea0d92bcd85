//! Triangular fuzzy numbers, and the words that stand for them.

/// How much something is likely to help.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Grade {
    Poor,
    Fair,
    Good,
    Excellent,
}

/// Its least, likeliest and greatest value.
#[derive(Debug, Clone, Copy)]
pub(super) struct Fuzzy([f64; 3]);

impl From<Grade> for Fuzzy {
    fn from(grade: Grade) -> Self {
        Self(match grade {
            Grade::Poor => [0.0, 0.05, 0.25],
            Grade::Fair => [0.2, 0.4, 0.6],
            Grade::Good => [0.45, 0.65, 0.85],
            Grade::Excellent => [0.7, 0.95, 1.0],
        })
    }
}

impl Fuzzy {
    pub(super) const CERTAIN: Self = Self([1.0; 3]);

    /// The mean of the rules' grades, each by how strongly it has fired. The usual grade fills what
    /// the strongest leaves.
    pub(super) fn inferred(usual: Grade, mut fired: Vec<(f64, Grade)>) -> Self {
        let strongest = fired
            .iter()
            .map(|(strength, _)| *strength)
            .fold(0.0, f64::max);
        fired.push((1.0 - strongest, usual));
        let total: f64 = fired.iter().map(|(strength, _)| strength).sum();
        Self([0, 1, 2].map(|corner| {
            let parts = fired
                .iter()
                .map(|(strength, grade)| strength * Self::from(*grade).0[corner]);
            parts.sum::<f64>() / total
        }))
    }

    /// As in a fuzzy cognitive map, a path is as strong as its weakest link.
    pub(super) fn then(self, link: Self) -> Self {
        Self([0, 1, 2].map(|corner| self.0[corner].min(link.0[corner])))
    }

    pub(super) fn centroid(self) -> f64 {
        self.0.iter().sum::<f64>() / 3.0
    }
}
