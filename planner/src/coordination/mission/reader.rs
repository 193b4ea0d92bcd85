//! From TOML to steps. It proves that every result is set before it is used.

use std::collections::{BTreeMap, BTreeSet};

use toml::de::DeTable;

use super::table::{Entry, Table, advice, plain};
use super::{Body, Mission, Step};
use crate::coordination::action::Action;
use crate::coordination::catalogue::{Frames, WAIT};
use crate::coordination::condition::{Condition, is_name};
use crate::coordination::{Catalogue, Event, Kind};
use crate::mistake::{Lines, Mistake, shown};

const VERSION: u32 = 1;
const USUAL_RELIABILITY: f64 = 0.7;
const MOST_STEPS: usize = 1000;
const MOST_BRANCHES: usize = 16;
const MOST_DEPTH: usize = 12;
const MOST_ROUNDS: u32 = 10_000;
const MOST_PRIORITY: u32 = 100;
const LONGEST_NAME: usize = 80;
const BODIES: [&str; 5] = ["do", "sequence", "parallel", "either", "try"];

/// The results that are sure to have been set.
type Known = BTreeSet<String>;

/// What a step has from the one that it is part of.
#[derive(Clone, Copy)]
struct Setting {
    depth: usize,
    reliability: f64,
    /// An alternative whose `if` does not hold fails. Any other step is skipped.
    is_alternative: bool,
}

struct Reader<'a> {
    catalogue: &'a Catalogue,
    defaults: Table<'a>,
    kinds: BTreeMap<String, Kind>,
    /// Of the results that are places.
    frames: BTreeMap<String, String>,
    /// Each result as it is set, with its line.
    written: Vec<(String, usize)>,
    steps: usize,
}

pub(super) fn read(text: &str, name: &str, catalogue: &Catalogue) -> Result<Step, Mistake> {
    if text.len() > Mission::MOST_BYTES {
        return Err(Mistake::new(
            1,
            format!("the limit is {} bytes", Mission::MOST_BYTES),
        ));
    }
    let lines = Lines::of(text);
    let parsed = DeTable::parse(text).map_err(|error| {
        let offset = error.span().map_or(0, |span| span.start);
        Mistake::in_toml(text, offset, error.message())
    })?;
    let mut top = Table::new(parsed.get_ref(), 1, &lines)?;
    if let Some(entry) = top
        .take("version")
        .filter(|entry| entry.whole(1, VERSION).is_err())
    {
        return Err(entry.mistake(format!(
            "must be {VERSION}; a later one needs a later Egosphere"
        )));
    }
    let name = name_of(&mut top)?.unwrap_or_else(|| tidy(name));
    let reliability = reliability_of(&mut top, USUAL_RELIABILITY)?;
    let (mut defaults, steps) = (top.table("defaults")?, top.take("step"));
    top.finish()?;
    for (key, ..) in catalogue.events.iter().flat_map(|event| &event.parameters) {
        defaults.take(key);
    }
    defaults.finish()?;
    let steps = steps.ok_or_else(|| Mistake::new(1, "a mission needs at least one [[step]]"))?;
    let (kinds, frames, written) = Default::default();
    let mut reader = Reader {
        catalogue,
        defaults,
        kinds,
        frames,
        written,
        steps: 0,
    };
    let setting = Setting {
        depth: 0,
        reliability,
        is_alternative: false,
    };
    let body = reader.composite(&steps, setting, &mut Known::new())?;
    Ok(Step {
        name,
        line: 1,
        reliability,
        guard: None,
        body,
    })
}

fn tidy(name: &str) -> String {
    name.replace(char::is_control, " ")
        .trim()
        .chars()
        .take(LONGEST_NAME)
        .collect()
}

fn name_of(table: &mut Table) -> Result<Option<String>, Mistake> {
    table
        .take("name")
        .map(|entry| entry.text().map(tidy))
        .transpose()
}

fn reliability_of(table: &mut Table, inherited: f64) -> Result<f64, Mistake> {
    table
        .take("reliability")
        .map_or(Ok(inherited), |entry| entry.number(0.0, 1.0))
}

impl Reader<'_> {
    fn step(
        &mut self,
        mut table: Table,
        setting: Setting,
        known: &mut Known,
    ) -> Result<Step, Mistake> {
        let line = table.line;
        self.steps += 1;
        if self.steps > MOST_STEPS || setting.depth > MOST_DEPTH {
            let cause = format!("a mission may have {MOST_STEPS} steps, {MOST_DEPTH} deep");
            return Err(Mistake::new(line, cause));
        }
        let (name, rounds, until) = (
            name_of(&mut table)?,
            table.take("repeat"),
            table.take("until"),
        );
        let reliability = reliability_of(&mut table, setting.reliability)?;
        let guard = self.condition(table.take("if"), known)?;
        let (mut after, bodies) = (known.clone(), BODIES.map(|key| table.take(key)));
        let (loop_until, until) = if rounds.is_some() {
            (until, None)
        } else {
            (None, until)
        };
        let (kind, body) = match (&bodies.iter().flatten().collect::<Vec<_>>()[..], until) {
            ([entry], until) if entry.key == "do" => {
                let action = self.action(entry, &mut table, until, &mut after)?;
                (action.event.clone(), Body::Do(Box::new(action)))
            }
            ([_], Some(until)) => return Err(until.mistake("needs `repeat` or `do` beside it")),
            ([entry], None) => {
                table.finish()?;
                let setting = Setting {
                    reliability,
                    ..setting
                };
                (
                    entry.key.clone(),
                    self.composite(entry, setting, &mut after)?,
                )
            }
            ([first, second, ..], _) => {
                return Err(second.mistake(format!("cannot be in one step with `{}`", first.key)));
            }
            ([], _) => {
                let cause = format!("a step needs one of the keys {}", BODIES.join(", "));
                return Err(Mistake::new(line, cause));
            }
        };
        let mut step = Step {
            name: name.unwrap_or(kind),
            line,
            reliability,
            guard: None,
            body,
        };
        if let Some(rounds) = rounds
            .map(|entry| entry.whole(1, MOST_ROUNDS))
            .transpose()?
        {
            let name = format!("{} × {rounds}", step.name);
            let body = Body::Repeat(rounds, self.condition(loop_until, &after)?, Box::new(step));
            step = Step {
                name,
                line,
                reliability,
                guard: None,
                body,
            };
        }
        if guard.is_none() || setting.is_alternative {
            *known = after;
        }
        Ok(Step { guard, ..step })
    }

    fn composite(
        &mut self,
        entry: &Entry,
        setting: Setting,
        known: &mut Known,
    ) -> Result<Body, Mistake> {
        let is_alternative = matches!(&*entry.key, "either" | "try");
        let setting = Setting {
            depth: setting.depth + 1,
            is_alternative,
            ..setting
        };
        if !is_alternative && entry.key != "parallel" {
            let tables = entry.tables(MOST_STEPS)?.into_iter();
            let steps = tables.map(|table| self.step(table, setting, known));
            return steps.collect::<Result<_, _>>().map(Body::Sequence);
        }
        let (mut steps, mut afters, first) = (Vec::new(), Vec::new(), self.written.len());
        for table in entry.tables(MOST_BRANCHES)? {
            let own = self.written.len();
            steps.push(self.step(table, setting, afters.push_mut(known.clone()))?);
            let (others, own) = self.written[first..].split_at(own - first);
            let twice = own
                .iter()
                .find(|(name, _)| others.iter().any(|(other, _)| other == name));
            if let Some((name, line)) = twice.filter(|_| !is_alternative) {
                return Err(Mistake::new(
                    *line,
                    format!("`{name}` is set by two parallel steps"),
                ));
            }
        }
        let is_sure = |name: &&String| afters.iter().all(|after| after.contains(*name));
        let set = afters
            .iter()
            .flatten()
            .filter(|name| !is_alternative || is_sure(name));
        *known = set.cloned().collect();
        Ok(match &*entry.key {
            "either" => Body::Either(steps),
            "try" => Body::Try(steps),
            _ => Body::Parallel(steps),
        })
    }

    fn action(
        &mut self,
        entry: &Entry,
        table: &mut Table,
        until: Option<Entry>,
        known: &mut Known,
    ) -> Result<Action, Mistake> {
        let (catalogue, name) = (self.catalogue, plain(entry.text()?));
        let event = catalogue.event(&name).ok_or_else(|| {
            let advice = advice(&name, catalogue.events.iter().map(|event| event.name));
            entry.mistake(format!(
                "names {}, which is no event; {advice}",
                shown(&name)
            ))
        })?;
        let [priority, lasts, within] = ["priority", "for", "within"].map(|key| table.take(key));
        let mut action = Action {
            event: name,
            priority: priority.map_or(Ok(0), |entry| entry.whole(0, MOST_PRIORITY))?,
            until: self.condition(until, known)?,
            during: self.condition(table.take("while"), known)?,
            lasts: lasts.map(|entry| entry.number(0.01, 1e6)).transpose()?,
            within: within.map(|entry| entry.number(0.01, 1e6)).transpose()?,
            ..Action::default()
        };
        let result = table.take("result");
        let given: Vec<_> = event
            .parameters
            .iter()
            .map(|(key, ..)| table.take(key))
            .collect();
        table.finish()?;
        for (&(key, kind, is_needed), given) in event.parameters.iter().zip(given) {
            match given.or_else(|| self.defaults.take(key)) {
                Some(given) => self.argument(&given, kind, known, &mut action)?,
                None if is_needed => {
                    let cause = format!("`{}` needs `{key}`, {}", event.name, kind.described());
                    return Err(Mistake::new(table.line, cause));
                }
                None => {}
            }
        }
        let has_end = action.is_cut_short() || action.arguments.len() + action.inputs.len() > 0;
        if event.name == WAIT && !has_end {
            return Err(Mistake::new(
                table.line,
                "`wait` needs `seconds` or `until`",
            ));
        }
        if let Some(result) = result {
            action.result = Some(self.result(&result, event, &action, table.line)?);
            known.extend(action.result.clone());
        }
        self.check_frames(&action, table.line).map(|()| action)
    }

    fn check_frames(&mut self, action: &Action, line: usize) -> Result<(), Mistake> {
        let Some(Frames { key, usual, .. }) = self.catalogue.frames else {
            return Ok(());
        };
        let own = action
            .arguments
            .get(key)
            .and_then(|frame| frame.as_str())
            .unwrap_or(usual);
        let names = action
            .inputs
            .iter()
            .map(|(_, name)| name)
            .chain(&action.result);
        for name in names.filter(|name| matches!(self.kinds[*name], Kind::Place | Kind::Places(_)))
        {
            let frame = self
                .frames
                .entry(name.clone())
                .or_insert_with(|| own.to_owned());
            if frame != own {
                return Err(Mistake::new(
                    line,
                    format!("`{name}` is in `{frame}`, and this step in `{own}`"),
                ));
            }
        }
        Ok(())
    }

    fn argument(
        &self,
        entry: &Entry,
        kind: Kind,
        known: &Known,
        action: &mut Action,
    ) -> Result<(), Mistake> {
        let mut value = entry.json();
        if let Some(name) = value
            .as_str()
            .and_then(|text| text.strip_prefix('$'))
            .map(plain)
        {
            if !self.kind_of(&name, entry, known)?.may_be(kind) {
                return Err(entry.mistake(format!("must be {}; `{name}` is not", kind.described())));
            }
            action.inputs.push((entry.key.clone(), name));
            return Ok(());
        }
        if let (Kind::Word(_), Some(word)) = (kind, value.as_str()) {
            value = plain(word).into();
        }
        kind.check(&value)
            .map_err(|problem| entry.mistake(problem))?;
        action.arguments.insert(entry.key.clone(), value);
        Ok(())
    }

    fn result(
        &mut self,
        entry: &Entry,
        event: &Event,
        action: &Action,
        line: usize,
    ) -> Result<String, Mistake> {
        let name = plain(entry.text()?.trim_start_matches('$'));
        let problem = match event.result {
            None => format!("is of no use: `{}` gives none", event.name),
            _ if action.is_cut_short() => {
                "would not be set if `until` or `for` ended the step".to_owned()
            }
            _ if !is_name(&name) => {
                "must be a letter and up to 63 letters, digits or `_`".to_owned()
            }
            _ if self.catalogue.monitors.contains(&&*name) => format!("`{name}` is a monitor"),
            Some(kind) if !self.kinds.entry(name.clone()).or_insert(kind).may_be(kind) => {
                format!("`{name}` is of another kind elsewhere")
            }
            Some(_) => {
                self.written.push((name.clone(), line));
                return Ok(name);
            }
        };
        Err(entry.mistake(problem))
    }

    fn kind_of(&self, name: &str, entry: &Entry, known: &Known) -> Result<Kind, Mistake> {
        let problem = match self.kinds.get(name) {
            Some(kind) if known.contains(name) => return Ok(*kind),
            Some(_) => "which may not have been set by then".to_owned(),
            None => {
                let monitors = self.catalogue.monitors.iter().copied();
                let names = known.iter().map(|name| &**name).chain(monitors);
                format!("which no earlier step gives; {}", advice(name, names))
            }
        };
        Err(entry.mistake(format!("names {}, {problem}", shown(name))))
    }

    fn condition(&self, entry: Option<Entry>, known: &Known) -> Result<Option<Condition>, Mistake> {
        let Some(entry) = entry else { return Ok(None) };
        let condition =
            Condition::parse(entry.text()?).map_err(|problem| entry.mistake(problem))?;
        for name in condition
            .names()
            .filter(|name| !self.catalogue.monitors.contains(name))
        {
            if self.kind_of(name, &entry, known)?.may_be(Kind::Text)
                || self.kinds[name] == Kind::Place
            {
                return Err(entry.mistake(format!("names `{name}`, which is no number or list")));
            }
        }
        Ok(Some(condition))
    }
}
