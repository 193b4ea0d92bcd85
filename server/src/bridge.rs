//! The helm, the missions and the section level of one vehicle, and the cycle that runs them.

use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{io, thread};

use egosphere_core::Time;
use egosphere_drivers::FileError;
use egosphere_runtime::{Live, Setup};

use crate::helm::Tiller;
use crate::{Fleet, Helm, Missions};

/// The readings' clock is looked at this many times a servo interval.
const LOOKS: f64 = 8.0;
/// While that clock stands still, a cycle comes after this many intervals of the wall's.
const STILL_INTERVALS: f64 = 2.0;

/// All that commands the vehicle.
#[non_exhaustive]
pub struct Bridge {
    /// Tasks and drive commands.
    pub helm: Arc<Helm>,
    /// The coordinator over it.
    pub missions: Missions,
    /// The section level beside that.
    pub fleet: Fleet,
    /// The servo's, in seconds.
    interval: f64,
    is_in_lockstep: bool,
}

impl Bridge {
    /// With no planner yet. Missions are kept in the setup's state folder, if it has one.
    pub fn new(setup: &Setup, is_in_lockstep: bool) -> Result<Arc<Self>, FileError> {
        let helm = Helm::new(setup);
        Ok(Arc::new(Self {
            missions: Missions::new(setup, helm.clone(), is_in_lockstep)?,
            helm,
            fleet: Fleet::new(is_in_lockstep),
            interval: setup.planner.servo_interval,
            is_in_lockstep,
        }))
    }

    /// One servo cycle of each. It returns once the planner has answered, if in lockstep.
    pub fn cycle(&self, live: &Arc<Live>) {
        self.missions.cycle(live);
        self.cycle_fleet(live);
        self.helm.cycle(live, self.is_in_lockstep);
    }

    fn cycle_fleet(&self, live: &Arc<Live>) {
        let mission = self.missions.status();
        let has_mission = !mission.is_over() && mission.state != "none";
        self.fleet.cycle(
            live,
            &Tiller {
                helm: &self.helm,
                live,
                has_mission,
            },
        );
    }

    /// Cycles at each servo interval of the readings' clock, or of the wall's if that stands still.
    /// Each has a thread, so that the helm never waits for a mission.
    pub fn keep_time(self: &Arc<Self>, live: &Arc<Live>) -> io::Result<()> {
        self.repeat("helm", live, |bridge, live| bridge.helm.cycle(live, false))?;
        if live.commons().is_some() {
            self.repeat("section", live, Self::cycle_fleet)?;
        }
        self.repeat("missions", live, |bridge, live| bridge.missions.cycle(live))
    }

    fn repeat(
        self: &Arc<Self>,
        name: &str,
        live: &Arc<Live>,
        cycle: fn(&Self, &Arc<Live>),
    ) -> io::Result<()> {
        let (bridge, live, interval) = (Arc::downgrade(self), live.clone(), self.interval);
        let keep = move || {
            let mut last = (Time::default(), Instant::now());
            while let Some(bridge) = bridge.upgrade() {
                let since = (live.now().seconds_since(last.0).abs())
                    .max(last.1.elapsed().as_secs_f64() / STILL_INTERVALS);
                if since >= interval * (1.0 - 0.5 / LOOKS) {
                    last = (live.now(), Instant::now());
                    cycle(&bridge, &live);
                }
                thread::sleep(Duration::from_secs_f64(interval / LOOKS));
            }
        };
        thread::Builder::new()
            .name(name.to_owned())
            .spawn(keep)
            .map(drop)
    }
}
