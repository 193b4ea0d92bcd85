//! The tasks that the fleet has been given, and how far each has got.
//!
//! Every member keeps a copy, and merges those that it hears: a later task takes the place of an
//! earlier one, and jobs are only ever ticked off. So copies agree whatever is lost or repeated.

use std::collections::BTreeMap;
use std::sync::Arc;

use egosphere_core::Time;
use egosphere_proto::v1 as api;
use egosphere_proto::v1::assign_request::Kind;

use super::task::Task;

const MOST_UNITS: usize = 64;

/// Whether a unit or a vehicle is this unit, or part of it.
pub fn is_within(part: &str, unit: &str) -> bool {
    unit.is_empty()
        || part
            .strip_prefix(unit)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

/// Both by unit.
#[derive(Default)]
pub(super) struct Board {
    tasks: BTreeMap<String, Task>,
    halts: BTreeMap<String, api::Halt>,
}

/// Takes it in, in the place of the older ones of its unit and that unit's parts; unless one that is
/// no older covers it.
fn put<T>(
    held: &mut BTreeMap<String, T>,
    (unit, id): (&str, i64),
    id_of: fn(&T) -> i64,
    make: impl FnOnce() -> Option<T>,
) {
    let is_covered = held
        .iter()
        .any(|(other, old)| id_of(old) >= id && is_within(unit, other));
    if let Some(new) = (!is_covered).then(make).flatten() {
        held.retain(|part, old| id_of(old) > id || !is_within(part, unit));
        if held.len() < MOST_UNITS {
            held.insert(unit.to_owned(), new);
        }
    }
}

impl Board {
    pub(super) fn tasks(&self) -> impl Iterator<Item = &Task> {
        self.tasks.values()
    }

    /// The latest for a vehicle of this unit.
    pub(super) fn task_of(&self, unit: &str) -> Option<&Task> {
        let tasks = self
            .tasks()
            .filter(|task| is_within(unit, &task.posting.unit));
        tasks.max_by_key(|task| task.posting.id)
    }

    /// When the vehicles of a unit were last told to do a task; `None` if they are told to stop.
    pub(super) fn last_call(&self, task: &Task, unit: &str) -> Option<i64> {
        let halts = self
            .halts
            .values()
            .filter(|halt| halt.id > task.posting.id && is_within(unit, &halt.unit));
        (halts.max_by_key(|halt| halt.id))
            .map_or(Some(task.posting.id), |halt| halt.lifted.then_some(halt.id))
    }

    /// An operator's request. Gives its task; for a resume, the latest that it is about.
    pub(super) fn post(
        &mut self,
        request: api::AssignRequest,
        now: Time,
    ) -> Result<api::FleetTask, String> {
        let ids = self
            .tasks()
            .map(|task| task.posting.id)
            .chain(self.halts.values().map(|halt| halt.id));
        let id = ids
            .max()
            .map_or(0, |last| last.saturating_add(1))
            .max(now.nanos());
        let (unit, full) = (
            request.unit.clone(),
            format!("{MOST_UNITS} units have tasks or stops already"),
        );
        let is_lifted = match request.kind {
            Some(Kind::Stop(_)) => false,
            Some(Kind::Resume(_)) => true,
            _ => {
                let posting = api::Posting {
                    id,
                    unit: unit.clone(),
                    request: Some(request),
                    ..Default::default()
                };
                let task = Task::new(posting)?;
                put(
                    &mut self.tasks,
                    (&unit, id),
                    |task| task.posting.id,
                    || Some(task),
                );
                return self
                    .tasks
                    .get(&unit)
                    .map(|task| task.status(None, false))
                    .ok_or(full);
            }
        };
        let concerned = self.tasks().filter(|task| {
            is_within(&unit, &task.posting.unit) || is_within(&task.posting.unit, &unit)
        });
        let status = match concerned.max_by_key(|task| task.posting.id) {
            Some(task) if is_lifted => task.status(None, false),
            None if is_lifted => return Err("the unit has no task to resume".to_owned()),
            // Even with no task: there may be one that this member has not heard of.
            _ => api::FleetTask {
                id,
                unit: unit.clone(),
                kind: "stop".to_owned(),
                state: "stopped".to_owned(),
                ..Default::default()
            },
        };
        self.hear_halt(&api::Halt {
            id,
            unit: unit.clone(),
            lifted: is_lifted,
        });
        self.halts.get(&unit).map(|_| status).ok_or(full)
    }

    /// Another member's copy of a task.
    pub(super) fn hear(&mut self, posting: &api::Posting) {
        match self
            .tasks
            .get_mut(&posting.unit)
            .filter(|task| task.posting.id == posting.id)
        {
            Some(task) => task.absorb(posting),
            None => put(
                &mut self.tasks,
                (&posting.unit, posting.id),
                |task| task.posting.id,
                || Task::new(posting.clone()).ok(),
            ),
        }
    }

    pub(super) fn hear_halt(&mut self, halt: &api::Halt) {
        put(
            &mut self.halts,
            (&halt.unit, halt.id),
            |halt| halt.id,
            || Some(halt.clone()),
        );
    }

    /// Adds its copy. A request goes along only while some member in contact lacks it.
    pub(super) fn tell(&self, contacts: &[Arc<api::Beacon>], duty: api::Duty) -> api::Duty {
        let posting = |task: &Task| {
            let mut posting = task.posting.clone();
            posting
                .request
                .take_if(|_| contacts.iter().all(|other| knows(other, posting.id)));
            posting
        };
        api::Duty {
            postings: self.tasks().map(posting).collect(),
            halts: self.halts.values().cloned().collect(),
            ..duty
        }
    }
}

/// Whether a member has heard of the task or the resume with this id.
pub(super) fn knows(member: &api::Beacon, id: i64) -> bool {
    member.duty.as_ref().is_some_and(|duty| {
        duty.postings.iter().any(|posting| posting.id == id)
            || duty.halts.iter().any(|halt| halt.id == id)
    })
}
