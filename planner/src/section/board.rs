//! The tasks that the fleet has been given, and how far each has got.
//!
//! Every member keeps a copy, and merges those that it hears: a later task takes the place of an
//! earlier one, and jobs are only ever ticked off. So copies agree whatever is lost or repeated.

use std::collections::BTreeMap;
use std::sync::Arc;

use egosphere_core::Time;
use egosphere_proto::v1 as api;
use egosphere_proto::v1::assign_request::Kind;

use super::work::Work;

const MOST_UNITS: usize = 64;

/// Whether a unit or a vehicle is this unit, or part of it.
pub(super) fn is_within(part: &str, unit: &str) -> bool {
    unit.is_empty()
        || part
            .strip_prefix(unit)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

#[derive(Clone)]
pub(super) struct Task {
    /// With its request.
    pub(super) posting: api::Posting,
    pub(super) work: Arc<Work>,
}

fn has(bits: &[u8], job: u32) -> bool {
    bits.get(job as usize / 8)
        .is_some_and(|byte| byte >> (job % 8) & 1 == 1)
}

impl Task {
    fn new(posting: api::Posting) -> Result<Self, String> {
        let work = Work::of(posting.request.as_ref().ok_or("it is empty")?)?;
        let none = vec![0; work.jobs.len().div_ceil(8)];
        let mut task = Self {
            posting: api::Posting {
                done: none.clone(),
                skipped: none,
                ..posting.clone()
            },
            work: Arc::new(work),
        };
        task.absorb(&posting);
        Ok(task)
    }

    fn absorb(&mut self, other: &api::Posting) {
        let own = &mut self.posting;
        for (own, other) in [
            (&mut own.done, &other.done),
            (&mut own.skipped, &other.skipped),
        ] {
            own.iter_mut()
                .zip(other)
                .for_each(|(own, other)| *own |= other);
        }
    }

    pub(super) fn tick_off(&mut self, job: u32, is_done: bool) {
        let bits = if is_done {
            &mut self.posting.done
        } else {
            &mut self.posting.skipped
        };
        bits[job as usize / 8] |= 1 << (job % 8);
    }

    /// The jobs that are neither done nor given up.
    pub(super) fn open(&self) -> impl Iterator<Item = u32> {
        (0..self.work.jobs.len() as u32).filter(|job| self.is_open(*job))
    }

    pub(super) fn is_open(&self, job: u32) -> bool {
        !has(&self.posting.done, job) && !has(&self.posting.skipped, job)
    }

    pub(super) fn is_running(&self) -> bool {
        !self.posting.stopped && self.open().next().is_some()
    }

    pub(super) fn status(&self, leader: Option<&str>) -> api::FleetTask {
        let (posting, jobs) = (&self.posting, self.work.jobs.len() as u32);
        let done = (0..jobs).filter(|job| has(&posting.done, *job)).count() as u32;
        let state = match leader {
            _ if posting.stopped => "stopped",
            _ if !self.is_running() => "done",
            Some(_) => "running",
            None => "waiting",
        };
        api::FleetTask {
            id: posting.id,
            unit: posting.unit.clone(),
            kind: posting
                .request
                .as_ref()
                .map_or("", api::AssignRequest::name)
                .to_owned(),
            state: state.to_owned(),
            jobs,
            done,
            skipped: jobs - done - self.open().count() as u32,
            leader: leader
                .filter(|_| self.is_running())
                .unwrap_or_default()
                .to_owned(),
        }
    }
}

/// By unit.
#[derive(Default)]
pub(super) struct Board(BTreeMap<String, Task>);

impl Board {
    pub(super) fn tasks(&self) -> impl Iterator<Item = &Task> {
        self.0.values()
    }

    /// The latest for a vehicle of this unit.
    pub(super) fn task_of(&mut self, unit: &str) -> Option<&mut Task> {
        let tasks = self
            .0
            .values_mut()
            .filter(|task| is_within(unit, &task.posting.unit));
        tasks.max_by_key(|task| task.posting.id)
    }

    /// An operator's.
    pub(super) fn post(&mut self, request: api::AssignRequest, now: Time) -> Result<&Task, String> {
        let (unit, ids) = (
            request.unit.clone(),
            self.tasks().map(|task| task.posting.id),
        );
        let id = ids
            .max()
            .map_or(0, |last| last.saturating_add(1))
            .max(now.nanos());
        let last = self.0.get(&unit).filter(|task| !task.work.jobs.is_empty());
        let stopped = matches!(request.kind, Some(Kind::Stop(_)));
        let posting = match (&request.kind, last.map(|task| task.posting.clone())) {
            (Some(Kind::Stop(_)), Some(last)) => last,
            (Some(Kind::Resume(_)), Some(last)) => api::Posting {
                skipped: Vec::new(),
                ..last
            },
            (Some(Kind::Resume(_)), None) => {
                return Err("the unit has no task to resume".to_owned());
            }
            _ => api::Posting {
                unit: unit.clone(),
                request: Some(request),
                ..Default::default()
            },
        };
        self.put(Task::new(api::Posting {
            id,
            stopped,
            ..posting
        })?);
        self.0
            .get(&unit)
            .ok_or(format!("{MOST_UNITS} units have tasks already"))
    }

    /// Another member's copy of one.
    pub(super) fn hear(&mut self, posting: &api::Posting) {
        if let Some(task) = self
            .0
            .get_mut(&posting.unit)
            .filter(|task| task.posting.id == posting.id)
        {
            return task.absorb(posting);
        }
        let replaces_it = |task: &Task| {
            task.posting.id > posting.id && is_within(&posting.unit, &task.posting.unit)
        };
        if !self.tasks().any(replaces_it)
            && let Ok(task) = Task::new(posting.clone())
        {
            self.put(task);
        }
    }

    fn put(&mut self, task: Task) {
        let api::Posting { id, unit, .. } = &task.posting;
        self.0
            .retain(|part, old| old.posting.id > *id || !is_within(part, unit));
        if self.0.len() < MOST_UNITS {
            self.0.insert(unit.clone(), task);
        }
    }

    /// A request goes along only while some member in contact lacks it.
    pub(super) fn postings(&self, contacts: &[Arc<api::Beacon>]) -> Vec<api::Posting> {
        let posting = |task: &Task| {
            let mut posting = task.posting.clone();
            posting
                .request
                .take_if(|_| contacts.iter().all(|other| knows(other, posting.id)));
            posting
        };
        self.tasks().map(posting).collect()
    }
}

pub(super) fn knows(member: &api::Beacon, task: i64) -> bool {
    (member.duty.iter().flat_map(|duty| &duty.postings)).any(|posting| posting.id == task)
}
