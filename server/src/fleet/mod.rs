//! The section level inside the daemon.

mod status;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, PoisonError};

use egosphere_core::Frame;
use egosphere_planner::section::{Section, Wheel};
use egosphere_proto::v1 as api;
use egosphere_runtime::{Commons, EventKind, Live, check_unit};
use egosphere_worldmodel::Reports;
use nalgebra::Point3;
use tonic::Status;

use crate::helm::{Giver, Inside, Tiller};
use crate::moment::Moment;
use crate::refusal::refusal;

/// One member's.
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

    /// Checks a task, brings its places into the fleet's frame, and posts it.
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
            let moment = Moment::new(live, &frame).map_err(refusal)?;
            let georeference = moment.snapshot.georeference();
            if !commons.fits(georeference) {
                return Err(Status::failed_precondition(
                    "this daemon is not placed in the fleet's frame",
                ));
            }
            for point in request.places_mut() {
                let mut place = moment.place_of(point).map_err(refusal)?;
                if matches!(moment.viewpoint.frame(), Frame::Body | Frame::Odom) {
                    let [x, y] = moment.viewpoint.to_odom(place);
                    place = (georeference.map_from_odom * Point3::new(x, y, 0.0))
                        .xy()
                        .into();
                }
                [point.x, point.y] = place;
            }
        }
        let posted = self.with(live, commons, |section| {
            section.assign(request, commons.now())
        });
        posted.map_err(Status::invalid_argument)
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
            let kind = Some(api::command_request::Kind::Abort(api::Signal::default()));
            let abort = api::CommandRequest {
                kind,
                ..Default::default()
            };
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
