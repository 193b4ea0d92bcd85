//! The taxonomy, and the prototypes that entities are matched to.

use egosphere_core::UnknownName;

use crate::{EntityLevel, Measure, Measures};

/// A match falls to nothing this far outside a range, as a share of that bound. A measure that ends
/// at 1 counts from there too.
const SOFTNESS: f32 = 0.3;
/// And no sooner than this far outside, in the measure's unit.
const LEAST_SOFTNESS: f32 = 0.03;
/// What matches less well than this is unidentified.
const LEAST_MATCH: f32 = 0.5;
/// Of two that match alike, the prototype with more conditions wins.
const FOR_EACH_CONDITION: f32 = 0.004;

/// A class's number in its library.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ClassId(u16);

impl ClassId {
    /// What matches nothing.
    pub const UNIDENTIFIED: Self = Self(0);
    /// What all else stands on.
    pub const GROUND: Self = Self(1);

    /// As class images have it.
    pub fn number(self) -> u16 {
        self.0
    }
}

/// The ranges that one kind of member of a class lies in.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Prototype(pub Vec<(Measure, [f32; 2])>);

impl Prototype {
    fn matches(&self, measures: &Measures) -> f32 {
        let outside =
            |by: f32, bound: f32| (by / (SOFTNESS * bound).max(LEAST_SOFTNESS)).clamp(0.0, 1.0);
        let mut score = 1.0;
        for &(measure, [least, most]) in &self.0 {
            let value = measures[measure];
            if value < least || value > most {
                let scale = |bound: f32| {
                    if measure.is_share() {
                        bound.min(1.0 - bound)
                    } else {
                        bound
                    }
                };
                score *= 1.0
                    - outside(least - value, scale(least)).max(outside(value - most, scale(most)));
            }
            if score < LEAST_MATCH {
                return 0.0;
            }
        }
        score + FOR_EACH_CONDITION * self.0.len() as f32
    }
}

/// A kind of entity.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Class {
    /// What users call it.
    pub name: String,
    /// The wider class that it belongs to.
    pub parent: Option<String>,
    /// The level of its entities.
    pub level: EntityLevel,
    /// For a group, the class of its members.
    pub of: Option<String>,
    /// How much attention and memory one deserves, from 0 to 1.
    pub worth: f64,
    /// The length and width of one that can move. Its box is completed to that behind what is seen.
    pub usual_size: Option<[f64; 2]>,
    /// It may have none, and be given only by detections.
    pub prototypes: Vec<Prototype>,
}

/// What is wrong with a library.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct LibraryError {
    /// The class at fault.
    pub class: String,
    /// For people.
    pub cause: String,
}

/// All classes. The default has only `unidentified` and `ground`.
#[derive(Debug, Clone, PartialEq)]
pub struct Library {
    classes: Vec<Class>,
    /// Each class's parent, and the class of its members.
    links: Vec<[Option<ClassId>; 2]>,
    /// For each level, its classes.
    by_level: [Vec<ClassId>; EntityLevel::ALL.len()],
}

impl Default for Library {
    fn default() -> Self {
        let class = |name: &str, worth| Class {
            name: name.to_owned(),
            worth,
            ..Class::default()
        };
        Self {
            classes: vec![class("unidentified", 0.3), class("ground", 0.0)],
            links: vec![[None; 2]; 2],
            by_level: Default::default(),
        }
    }
}

impl Library {
    /// The most classes.
    pub const MOST: usize = 1024;

    /// Adds classes. One with the name of an earlier one takes its place.
    pub fn with(mut self, added: Vec<Class>) -> Result<Self, LibraryError> {
        let fault = |class: &Class, cause: String| LibraryError {
            class: class.name.clone(),
            cause,
        };
        for class in added {
            match self.find(&class.name) {
                Ok(ClassId(index)) => self.classes[usize::from(index)] = class,
                Err(_) if self.classes.len() == Self::MOST => {
                    return Err(fault(
                        &class,
                        format!("there may be at most {} classes", Self::MOST),
                    ));
                }
                Err(_) => self.classes.push(class),
            }
        }
        let links = |class: &Class| {
            let find = |name: &Option<String>| {
                name.as_deref()
                    .map(|name| self.find(name))
                    .transpose()
                    .map_err(|error| fault(class, format!("it names an {error}")))
            };
            Ok([find(&class.parent)?, find(&class.of)?])
        };
        self.links = self.classes.iter().map(links).collect::<Result<_, _>>()?;
        if let Some(id) = self
            .ids()
            .find(|&id| self.lineage(id).nth(self.classes.len()).is_some())
        {
            return Err(fault(
                self.get(id),
                "its parents go round in a circle".to_owned(),
            ));
        }
        self.by_level = std::array::from_fn(|level| {
            self.ids()
                .filter(|&id| {
                    self.get(id).level as usize == level && !self.get(id).prototypes.is_empty()
                })
                .collect()
        });
        Ok(self)
    }

    /// In the order of their numbers.
    pub fn classes(&self) -> &[Class] {
        &self.classes
    }

    /// One of its own.
    pub fn get(&self, id: ClassId) -> &Class {
        &self.classes[usize::from(id.0)]
    }

    /// By its name, in any case.
    pub fn find(&self, name: &str) -> Result<ClassId, UnknownName> {
        let found = self
            .ids()
            .find(|&id| self.get(id).name.eq_ignore_ascii_case(name.trim()));
        found.ok_or_else(|| {
            UnknownName::new(
                "class",
                name,
                self.classes
                    .iter()
                    .take(40)
                    .map(|class| class.name.as_str()),
            )
        })
    }

    /// Whether a class is the other, or a kind of it.
    pub(crate) fn is_a(&self, id: ClassId, wider: ClassId) -> bool {
        self.lineage(id).any(|ancestor| ancestor == wider)
    }

    /// Its own, or else that of its nearest ancestor that has one.
    pub(crate) fn usual_size(&self, id: ClassId) -> Option<[f64; 2]> {
        self.lineage(id)
            .find_map(|ancestor| self.get(ancestor).usual_size)
    }

    fn ids(&self) -> impl Iterator<Item = ClassId> + use<> {
        (0..self.classes.len() as u16).map(ClassId)
    }

    fn lineage(&self, id: ClassId) -> impl Iterator<Item = ClassId> {
        std::iter::successors(Some(id), |id| self.links[usize::from(id.0)][0])
    }

    /// The best class of a level, and how well it matches. `members` is the class of a group's.
    pub(crate) fn classify(
        &self,
        level: EntityLevel,
        measures: &Measures,
        members: ClassId,
    ) -> (ClassId, f32) {
        let mut best = (ClassId::UNIDENTIFIED, 0.0);
        for &id in &self.by_level[level as usize] {
            if self.links[usize::from(id.0)][1].is_none_or(|of| self.is_a(members, of)) {
                let score = self
                    .get(id)
                    .prototypes
                    .iter()
                    .map(|prototype| prototype.matches(measures))
                    .fold(0.0, f32::max);
                best = if score > best.1 { (id, score) } else { best };
            }
        }
        (best.0, if best.1 > 0.0 { best.1.min(1.0) } else { 1.0 })
    }
}
