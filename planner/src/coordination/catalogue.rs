//! What a plant can do: its events, the algorithms for them, its monitors and its remedies.

use serde_json::Value;

use super::{Arguments, Remedies};

/// The event that every catalogue has. It takes `seconds`, or else lasts `until` something.
pub(super) const WAIT: &str = "wait";
const MOST_PLACES: usize = 10_000;
const LONGEST_TEXT: usize = 200;

pub(super) type Filter = fn(&Arguments) -> Result<Value, String>;

/// Of an argument or a result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Of a size under 1e8.
    Number,
    /// A number from 0.01 to a million.
    Amount,
    /// Of up to 200 bytes.
    Text,
    /// One of these.
    Word(&'static [&'static str]),
    /// Two numbers.
    Place,
    /// A list of at least this many, and up to 10,000.
    Places(usize),
}

impl Kind {
    /// The error says what it must be.
    pub(super) fn check(self, value: &Value) -> Result<(), String> {
        let all = |kind: Self, fits: &dyn Fn(usize) -> bool| {
            let items = value.as_array().filter(|items| fits(items.len()));
            items.is_some_and(|items| items.iter().all(|item| kind.check(item).is_ok()))
        };
        let is_right = match self {
            Self::Number => value.as_f64().is_some_and(|number| number.abs() < 1e8),
            Self::Amount => value
                .as_f64()
                .is_some_and(|number| (0.01..=1e6).contains(&number)),
            Self::Text => value
                .as_str()
                .is_some_and(|text| text.len() <= LONGEST_TEXT),
            Self::Word(words) => value.as_str().is_some_and(|word| words.contains(&word)),
            Self::Place => all(Self::Number, &|count| count == 2),
            Self::Places(least) => {
                all(Self::Place, &|count| (least..=MOST_PLACES).contains(&count))
            }
        };
        is_right
            .then_some(())
            .ok_or_else(|| format!("must be {}", self.described()))
    }

    pub(super) fn described(self) -> String {
        match self {
            Self::Number => "a number".to_owned(),
            Self::Amount => "a number from 0.01 to 1000000".to_owned(),
            Self::Text => format!("text in quotes, of up to {LONGEST_TEXT} bytes"),
            Self::Word(words) => format!("one of {}", words.join(", ")),
            Self::Place => "a place such as [10, 2.5]".to_owned(),
            Self::Places(least) => {
                format!("a list of {least} to {MOST_PLACES} places, such as [[0, 0], [10, 2.5]]")
            }
        }
    }

    /// Whether a result of this kind may turn out to be of the other.
    pub(super) fn may_be(self, other: Self) -> bool {
        let family = |kind| match kind {
            Self::Amount => Self::Number,
            Self::Word(_) => Self::Text,
            Self::Places(_) => Self::Places(0),
            kind => kind,
        };
        family(self) == family(other)
    }
}

/// Something that a step can `do`.
#[derive(Debug, Clone, Default)]
pub struct Event {
    pub(super) name: &'static str,
    /// Each with whether it is needed.
    pub(super) parameters: Vec<(&'static str, Kind, bool)>,
    pub(super) result: Option<Kind>,
    pub(super) resources: &'static [&'static str],
    pub(super) choices: &'static [&'static str],
    pub(super) seconds: f64,
    pub(super) filter: Option<Filter>,
}

impl Event {
    /// One that the plant carries out, usually in about so many seconds.
    pub fn new(name: &'static str, seconds: f64) -> Self {
        Self {
            name,
            seconds,
            ..Self::default()
        }
    }

    /// A data filter. It needs nothing of the plant, and runs on a pool of workers.
    pub(crate) fn filter(
        name: &'static str,
        filter: fn(&Arguments) -> Result<Value, String>,
    ) -> Self {
        Self {
            filter: Some(filter),
            ..Self::new(name, 0.0)
        }
    }

    /// With an argument that must be given.
    #[must_use]
    pub(crate) fn needs(mut self, name: &'static str, kind: Kind) -> Self {
        self.parameters.push((name, kind, true));
        self
    }

    /// With one that may be.
    #[must_use]
    pub(crate) fn takes(mut self, name: &'static str, kind: Kind) -> Self {
        self.parameters.push((name, kind, false));
        self
    }

    /// With a result.
    #[must_use]
    pub(crate) fn gives(self, kind: Kind) -> Self {
        Self {
            result: Some(kind),
            ..self
        }
    }

    /// It has these resources to itself while it runs.
    #[must_use]
    pub fn uses(self, resources: &'static [&'static str]) -> Self {
        Self { resources, ..self }
    }

    /// An algorithm is picked for each of these choices, in this order.
    #[must_use]
    pub(crate) fn chooses(self, choices: &'static [&'static str]) -> Self {
        Self { choices, ..self }
    }
}

/// The argument that names the frame of a step's places.
#[derive(Debug, Clone, Copy)]
pub(super) struct Frames {
    pub(super) key: &'static str,
    pub(super) usual: &'static str,
    pub(super) transient: &'static str,
}

/// All that missions for one kind of plant may name.
#[derive(Debug, Clone)]
pub struct Catalogue {
    pub(super) events: Vec<Event>,
    /// Each with its choice, its name and its cost.
    pub(super) algorithms: Vec<(&'static str, &'static str, f64)>,
    pub(super) monitors: Vec<&'static str>,
    pub(super) frames: Option<Frames>,
    pub(super) remedies: Remedies,
}

impl Catalogue {
    /// These, and `wait`.
    pub fn new(events: impl IntoIterator<Item = Event>) -> Self {
        let wait = Event::new(WAIT, 1.0).takes("seconds", Kind::Amount);
        Self {
            events: events.into_iter().chain([wait]).collect(),
            algorithms: Vec::new(),
            monitors: Vec::new(),
            frames: None,
            remedies: Remedies::default(),
        }
    }

    /// With a choice among algorithms, each with its cost beside the others'.
    #[must_use]
    pub(crate) fn choice(
        mut self,
        choice: &'static str,
        algorithms: &[(&'static str, f64)],
    ) -> Self {
        self.algorithms
            .extend(algorithms.iter().map(|&(name, cost)| (choice, name, cost)));
        self
    }

    /// With monitors that conditions may name.
    #[must_use]
    pub fn monitors(mut self, names: &[&'static str]) -> Self {
        self.monitors.extend(names);
        self
    }

    /// With frames, which the argument `key` names. A place that one step gives may be used only
    /// in the same frame, and a mission that uses the frame `transient` does not outlive a restart.
    #[must_use]
    pub(crate) fn frames(
        self,
        key: &'static str,
        usual: &'static str,
        transient: &'static str,
    ) -> Self {
        Self {
            frames: Some(Frames {
                key,
                usual,
                transient,
            }),
            ..self
        }
    }

    /// With ways to recover from errors.
    #[must_use]
    pub fn remedies(self, remedies: Remedies) -> Self {
        Self { remedies, ..self }
    }

    pub(super) fn event(&self, name: &str) -> Option<&Event> {
        self.events.iter().find(|event| event.name == name)
    }
}
