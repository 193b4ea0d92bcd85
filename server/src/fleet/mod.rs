//! The section level inside the daemon.

mod request;
mod status;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, PoisonError};

use egosphere_planner::section::{Section, Wheel};
use egosphere_proto::v1 as api;
use egosphere_proto::v1::command_request::Kind;
use egosphere_runtime::{Commons, EventKind, Live, check_unit};
use egosphere_worldmodel::Reports;
use tonic::Status;

use self::request::{bring_into_fleets_frame, check_is_known};
use self::status::silent;
use crate::helm::{Giver, Inside, Tiller};

/// One member's part in its fleet's tasks.
pub struct Fleet {
    /// From its first use on.
    section: Mutex<Option<Section>>,
    is_in_lockstep: bool,
}

fn commons(live: &Live) -> Result<&Arc<Commons>, Status> {
    let none = || Status::failed_precondition("this daemon is in no fleet; configure [fleet]");
    live.commons().ok_or_else(none)
}

impl Fleet {
    pub(crate) fn new(is_in_lockstep: bool) -> Self {
        Self {
            section: Mutex::default(),
            is_in_lockstep,
        }
    }

    fn with<T>(
        &self,
        live: &Arc<Live>,
        commons: &Commons,
        work: impl FnOnce(&mut Section) -> T,
    ) -> T {
        let new = || {
            Section::new(
                Arc::new(Inside(live.clone())),
                commons.now(),
                self.is_in_lockstep,
            )
        };
        work(
            self.section
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .get_or_insert_with(new),
        )
    }

    /// Checks a task, and posts it.
    pub fn assign(
        &self,
        live: &Arc<Live>,
        mut request: api::AssignRequest,
    ) -> Result<api::FleetTask, Status> {
        let commons = commons(live)?;
        request.unit = request.unit.trim().to_lowercase();
        check_unit(&request.unit)
            .map_err(|problem| Status::invalid_argument(format!("the unit {problem}")))?;
        let frame = std::mem::take(&mut request.frame);
        if !request.places_mut().is_empty() {
            bring_into_fleets_frame(&mut request, &frame, live, commons)?;
        }
        let tasks = self.with(live, commons, |section| section.tasks(&[]));
        check_is_known(&request.unit, &tasks, commons)?;
        let posted = self.with(live, commons, |section| {
            section.assign(request, commons.now())
        });
        let mut task = posted.map_err(Status::invalid_argument)?;
        task.silent = silent(&task.unit, commons);
        Ok(task)
    }

    pub(crate) fn cycle(&self, live: &Arc<Live>, tiller: &Tiller) {
        let Some(commons) = live.commons() else {
            return;
        };
        let now = commons.now();
        let (own, contacts) = {
            let roster = commons.roster();
            (roster.own.clone(), roster.contacts(now))
        };
        let cycle = || {
            self.with(live, commons, |section| {
                section.cycle(&own, &contacts, now, tiller)
            })
        };
        let duty = catch_unwind(AssertUnwindSafe(cycle)).unwrap_or_else(|_| {
            live.raise(
                EventKind::StageRestarted,
                "`section`: the vehicle leaves its task",
            );
            *self.section.lock().unwrap_or_else(PoisonError::into_inner) = None;
            let abort = Kind::Abort(api::Signal::default()).into();
            tiller
                .helm
                .command(live, abort, Giver::Section(tiller.takeovers()))
                .ok();
            tiller.pace(None);
            api::Duty::default()
        });
        commons.roster().duty = duty;
    }
}
