//! A mission as its user wrote it, checked against a catalogue.

mod reader;
mod table;

use std::fmt::Display;

use serde::Serialize;

use super::Catalogue;
use super::action::Action;
use super::condition::Condition;
use crate::Mistake;

/// One that has no mistakes.
#[derive(Debug, Clone)]
pub struct Mission {
    pub(super) root: Step,
}

#[derive(Debug, Clone, Serialize)]
pub(super) struct Step {
    pub(super) name: String,
    /// Moving a step in its file does not make it another to the ledger.
    #[serde(skip)]
    pub(super) line: usize,
    pub(super) reliability: f64,
    pub(super) guard: Option<Condition>,
    pub(super) body: Body,
}

#[derive(Debug, Clone, Serialize)]
pub(super) enum Body {
    Do(Box<Action>),
    Sequence(Vec<Step>),
    Parallel(Vec<Step>),
    /// In the order that has been learned.
    Either(Vec<Step>),
    /// In the order written.
    Try(Vec<Step>),
    Repeat(u32, Option<Condition>, Box<Step>),
}

impl Mission {
    /// Of its text.
    pub const MOST_BYTES: usize = 256 << 10;

    /// Reads its TOML. `name` is for one that does not name itself.
    pub fn read(text: &str, name: &str, catalogue: &Catalogue) -> Result<Self, Mistake> {
        reader::read(text, name, catalogue).map(|root| Self { root })
    }

    /// Has `check` judge the text of each argument of this name.
    pub fn check_texts<E: Display>(
        &self,
        key: &str,
        check: impl Fn(&str) -> Result<(), E>,
    ) -> Result<(), Mistake> {
        let mut open = vec![&self.root];
        while let Some(step) = open.pop() {
            match &step.body {
                Body::Do(action) => {
                    let text = action.arguments.get(key).and_then(|value| value.as_str());
                    text.map_or(Ok(()), &check)
                        .map_err(|error| Mistake::new(step.line, error))?;
                }
                Body::Repeat(.., step) => open.push(step),
                Body::Sequence(steps)
                | Body::Parallel(steps)
                | Body::Either(steps)
                | Body::Try(steps) => {
                    open.extend(steps.iter().rev());
                }
            }
        }
        Ok(())
    }
}
