//! Libraries of classes: the built-in one, and users' own.

use std::path::Path;

use egosphere_drivers::FileError;
use egosphere_entities::{Class, Library, Measure, Prototype};

use super::section::{self, Section, array, check_version, number};

/// Of one class.
const MOST_PROTOTYPES: usize = 32;

/// The built-in library.
pub fn usual_classes() -> Library {
    extend(
        Library::default(),
        Path::new("classes.toml"),
        include_str!("classes.toml"),
    )
    .unwrap_or_default()
}

pub(super) fn extend(library: Library, path: &Path, text: &str) -> Result<Library, FileError> {
    let table = section::parse(path, text)?;
    let mut top = Section::top(path, text, &table);
    check_version(&mut top)?;
    let classes = top
        .named("class", Library::MOST)?
        .into_iter()
        .map(|(name, section)| class(&name, section))
        .collect::<Result<_, _>>()?;
    top.finish()?;
    library.with(classes).map_err(|error| {
        FileError::new(
            path,
            format!("the class `{}`: {}", error.class, error.cause),
        )
    })
}

fn class(name: &str, mut section: Section) -> Result<Class, FileError> {
    let mut class = Class::default();
    (class.name, class.parent, class.of, class.worth) = (
        name.to_lowercase(),
        section.text("parent")?,
        section.text("of")?,
        0.5,
    );
    section.choice("level", &mut class.level)?;
    section.number("worth", 0.0..=1.0, &mut class.worth)?;
    class.usual_size = section.read("usual_size", |value| {
        array(value, |item| number(item, &(0.05..=30.0)))
    })?;
    for (_, mut like) in section.named("like", MOST_PROTOTYPES)? {
        let Prototype(conditions) = class.prototypes.push_mut(Prototype::default());
        for &measure in Measure::ALL {
            let range = like.read(measure.name(), |value| {
                let [least, most] = array(value, |item| number(item, &(0.0..=1e9)))?;
                (least <= most)
                    .then_some([least as f32, most as f32])
                    .ok_or("must give the least first".to_owned())
            })?;
            conditions.extend(range.map(|range| (measure, range)));
        }
        like.finish()?;
    }
    section.finish().map(|()| class)
}
