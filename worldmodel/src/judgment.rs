//! Value judgment (4D/RCS 2.0, section 4.3): what an outcome costs, risks and gains, term by term.

use crate::{Outcome, QueryError};

/// A rollover margin under this begins to be a risk.
const SAFE_MARGIN: f64 = 0.3;
/// The greatest risk that is acceptable, unless a task says otherwise.
const USUAL_MOST_RISK: f64 = 0.5;

egosphere_core::vocabulary! {
    /// One thing that counts. `docs/questions.md` gives each one's amount and usual weight.
    #[non_exhaustive]
    pub enum Term as "term" {
        /// A cost: the seconds taken.
        Time = "time",
        /// A cost: the seconds on unseen ground.
        Unknown = "unknown",
        /// A cost: the seconds, times the square of the slope's share of the limit.
        Slope = "slope",
        /// A cost: the seconds, times the square of how near it comes to an obstacle.
        Nearness = "nearness",
        /// A cost: the seconds, times how hard the going is.
        Going = "going",
        /// A cost: the kilojoules spent.
        Energy = "energy",
        /// A risk: that what it meets is really there.
        Collision = "collision",
        /// A risk: from how long and how deep it is within movers' berths.
        Movers = "movers",
        /// A risk: from how little rollover margin is left.
        Rollover = "rollover",
        /// A benefit: the metres by which it comes nearer to the goal.
        Progress = "progress",
    }
}

/// What a task cares about.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Values {
    /// Those that differ from the usual.
    pub weights: Vec<(Term, f64)>,
    /// The greatest amounts that are acceptable.
    pub limits: Vec<(Term, f64)>,
    /// The greatest risk that is; a half if `None`.
    pub most_risk: Option<f64>,
    /// In the question's frame.
    pub goal: Option<[f64; 2]>,
}

/// What an outcome is worth.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Judgment {
    /// The sum of the costs, in seconds.
    pub cost: f64,
    /// That any of the risks comes true, were they independent.
    pub risk: f64,
    /// The sum of the benefits.
    pub benefit: f64,
    /// Each term's amount and weight, in the order of [`Term::ALL`].
    pub terms: [[f64; 2]; Term::ALL.len()],
    /// The names of the limits that it is over.
    pub exceeded: Vec<&'static str>,
}

impl Term {
    /// `cost`, `risk` or `benefit`.
    pub fn kind(self) -> &'static str {
        match self {
            Self::Collision | Self::Movers | Self::Rollover => "risk",
            Self::Progress => "benefit",
            _ => "cost",
        }
    }

    fn usual_weight(self) -> f64 {
        match self {
            Self::Unknown => 4.0,
            Self::Slope => 2.0,
            Self::Energy => 0.02,
            _ => 1.0,
        }
    }

    fn amount(self, outcome: &Outcome, goal: Option<[f64; 2]>) -> f64 {
        let (seconds, ride) = (outcome.seconds, outcome.ride.as_ref());
        match self {
            Self::Time => seconds,
            Self::Unknown => seconds * outcome.unknown_share,
            Self::Slope => seconds * outcome.strain,
            Self::Nearness => {
                seconds * (1.0 - outcome.side_clearance / Outcome::SIDE_LOOKOUT_M).powi(2)
            }
            Self::Going => seconds * outcome.toil,
            Self::Energy => ride.map_or(0.0, |ride| ride.energy / 1000.0),
            Self::Collision => outcome
                .collision
                .map_or(0.0, |collision| collision.probability),
            Self::Movers => ride.map_or(0.0, |ride| 1.0 - (-ride.exposure).exp()),
            Self::Rollover => ride.map_or(0.0, |ride| {
                (1.0 - ride.rollover_margin / SAFE_MARGIN).clamp(0.0, 1.0)
            }),
            Self::Progress => goal.map_or(0.0, |[x, y]| {
                let [before, after] = outcome.ends.map(|end| (end[0] - x).hypot(end[1] - y));
                before - after
            }),
        }
    }
}

impl Values {
    /// Refuses numbers that make no sense.
    pub fn check(&self) -> Result<(), QueryError> {
        self.goal
            .map_or(Ok(()), |goal| QueryError::check_point("the goal", goal))?;
        let mut numbers = self
            .weights
            .iter()
            .chain(&self.limits)
            .map(|(_, number)| *number)
            .chain(self.most_risk);
        match numbers.all(|number| (0.0..=1e6).contains(&number)) {
            true => Ok(()),
            false => Err(QueryError::Invalid(
                "weights and limits must be from 0 to 1e6".to_owned(),
            )),
        }
    }

    /// What an outcome is worth by these values.
    pub fn judge(&self, outcome: &Outcome) -> Judgment {
        let given = |list: &[(Term, f64)], term: Term| {
            list.iter()
                .find(|(named, _)| *named == term)
                .map(|(_, number)| *number)
        };
        let terms = std::array::from_fn(|index| {
            let term = Term::ALL[index];
            [
                term.amount(outcome, self.goal),
                given(&self.weights, term).unwrap_or(term.usual_weight()),
            ]
        });
        let each = || Term::ALL.iter().copied().zip(terms);
        let of = |kind| {
            each()
                .filter(move |(term, _)| term.kind() == kind)
                .map(|(_, [amount, weight])| amount * weight)
        };
        let risk = 1.0 - of("risk").map(|risk| 1.0 - risk.min(1.0)).product::<f64>();
        let over = each().filter(|(term, [amount, _])| {
            given(&self.limits, *term).is_some_and(|limit| *amount > limit)
        });
        let too_risky = (risk > self.most_risk.unwrap_or(USUAL_MOST_RISK)).then_some("risk");
        Judgment {
            cost: of("cost").sum(),
            risk,
            benefit: of("benefit").sum(),
            terms,
            exceeded: over.map(|(term, _)| term.name()).chain(too_risky).collect(),
        }
    }
}
