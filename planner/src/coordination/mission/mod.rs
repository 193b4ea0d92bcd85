//! A mission as its user wrote it, checked against a catalogue.

mod reader;
mod table;

use std::fmt::Display;

use serde::{Deserialize, Serialize};

use super::condition::Condition;
use super::ledger::Ledger;
use super::program::Program;
use super::{Arguments, Catalogue};
use crate::Mistake;
use crate::net::Net;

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

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Action {
    pub(super) event: String,
    pub(super) arguments: Arguments,
    /// Arguments that come from named results: each argument's name, and the result's.
    pub(super) inputs: Vec<(String, String)>,
    pub(super) result: Option<String>,
    pub(super) priority: u32,
    /// It is done as soon as this holds.
    pub(super) until: Option<Condition>,
    /// Or after this many seconds.
    pub(super) lasts: Option<f64>,
    /// It fails as soon as this does not hold.
    pub(super) during: Option<Condition>,
    /// It fails after this many seconds.
    pub(super) within: Option<f64>,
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

    /// All its subnets and resources as one net, whose end leads back to its start.
    pub fn net(&self, catalogue: &Catalogue) -> Net {
        Program::translate(self, catalogue, &Ledger::default()).flatten(catalogue)
    }
}

impl Action {
    fn is_cut_short(&self) -> bool {
        self.until.is_some() || self.lasts.is_some()
    }
}
