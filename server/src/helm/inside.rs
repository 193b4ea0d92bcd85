//! The threads that keep the helm's time, and that run the planners inside the daemon.

use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{io, thread};

use egosphere_core::Time;
use egosphere_planner::{Hierarchy, World, WorldError};
use egosphere_proto::v1 as api;
use egosphere_runtime::Live;

use super::Helm;
use crate::{what_if, what_is};

/// The readings' clock is looked at this many times a servo interval.
const LOOKS: f64 = 8.0;

/// The answers that gRPC would give, without it.
struct Inside(Arc<Live>);

impl World for Inside {
    fn what_is(&self, request: api::WhatIsRequest) -> Result<api::WhatIsResponse, WorldError> {
        what_is::answer(&self.0, &request).map_err(|error| WorldError(error.to_string()))
    }

    fn what_if(&self, request: api::WhatIfRequest) -> Result<api::WhatIfResponse, WorldError> {
        what_if::answer(&self.0, &request).map_err(|error| WorldError(error.to_string()))
    }
}

impl Helm {
    /// Runs the planners in this process, unless there are some already.
    pub fn plan_inside(self: &Arc<Self>, live: &Arc<Live>) -> io::Result<()> {
        let (Some((seat, mut briefings)), live) = (self.seat(), live.clone()) else {
            return Ok(());
        };
        let pilot = move || {
            let mut hierarchy = None;
            while let Some(briefing) = briefings.blocking_recv() {
                let hierarchy = hierarchy.get_or_insert_with(|| {
                    Hierarchy::new(Arc::new(Inside(live.clone())), briefing.lockstep)
                });
                seat.report(&live, hierarchy.cycle(&briefing));
            }
        };
        thread::Builder::new()
            .name("pilot".to_owned())
            .spawn(pilot)
            .map(drop)
    }

    /// Cycles at each servo interval of the readings' clock, or of the wall's if that stands still.
    pub fn keep_time(self: &Arc<Self>, live: &Arc<Live>) -> io::Result<()> {
        let (helm, live, interval) = (
            Arc::downgrade(self),
            live.clone(),
            self.settings.servo_interval,
        );
        let keep = move || {
            let mut last = (Time::default(), Instant::now());
            while let Some(helm) = helm.upgrade() {
                let since = live
                    .now()
                    .seconds_since(last.0)
                    .abs()
                    .max(last.1.elapsed().as_secs_f64() / 2.0);
                if since >= interval * (1.0 - 0.5 / LOOKS) {
                    last = (live.now(), Instant::now());
                    helm.cycle(&live, false);
                }
                thread::sleep(Duration::from_secs_f64(interval / LOOKS));
            }
        };
        thread::Builder::new()
            .name("helm".to_owned())
            .spawn(keep)
            .map(drop)
    }
}
