//! The thread that runs the planners inside the daemon.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::{io, thread};

use egosphere_planner::{Hierarchy, World, WorldError};
use egosphere_proto::v1 as api;
use egosphere_runtime::{EventKind, Live};
use tokio::sync::mpsc::Receiver;

use super::{Helm, Seat};
use crate::{what_if, what_is};

/// The answers that gRPC would give, without it.
pub(crate) struct Inside(pub(crate) Arc<Live>);

impl World for Inside {
    fn what_is(&self, request: api::WhatIsRequest) -> Result<api::WhatIsResponse, WorldError> {
        what_is::answer(&self.0, &request).map_err(|error| WorldError::new(error.to_string()))
    }

    fn what_if(&self, request: api::WhatIfRequest) -> Result<api::WhatIfResponse, WorldError> {
        what_if::answer(&self.0, &request).map_err(|error| WorldError::new(error.to_string()))
    }
}

impl Helm {
    /// Runs the planners in this process, unless there are some already.
    pub fn plan_inside(self: &Arc<Self>, live: &Arc<Live>) -> io::Result<()> {
        let (mut seat, helm, live) = (self.seat(), self.clone(), live.clone());
        let pilot = move || {
            while let Some((taken, briefings)) = seat.take() {
                // The seat is dropped as the panic unwinds, which stops the vehicle.
                if catch_unwind(AssertUnwindSafe(|| plan(taken, briefings, &live))).is_err() {
                    live.raise(EventKind::StageRestarted, "`pilot`: its tasks are dropped");
                    seat = helm.seat();
                }
            }
        };
        thread::Builder::new()
            .name("pilot".to_owned())
            .spawn(pilot)
            .map(drop)
    }
}

fn plan(seat: Seat, mut briefings: Receiver<api::Briefing>, live: &Arc<Live>) {
    let mut hierarchy = None;
    while let Some(briefing) = briefings.blocking_recv() {
        let hierarchy = hierarchy.get_or_insert_with(|| {
            Hierarchy::new(Arc::new(Inside(live.clone())), briefing.lockstep)
        });
        seat.report(live, hierarchy.cycle(&briefing));
    }
}
