//! A base station has no sensors to tell it the time and its place, so they are made up for it.

use egosphere_core::{Pose, PoseFix, Reading, Time, UtmZone};
use egosphere_runtime::{Commons, Live};
use egosphere_worldmodel::Reports;

/// Between its snapshots, in seconds.
const INTERVAL_S: f64 = 0.1;

#[derive(Default)]
pub(crate) struct Station {
    place: Option<[f64; 3]>,
    last: Time,
}

impl Station {
    /// It stands in the middle of its region, or where it last stood, or where it first hears of a
    /// vehicle. That is only where its `odom` frame and the console's view begin.
    pub(crate) fn cycle(&mut self, live: &Live, commons: &Commons) -> Option<()> {
        let (now, epsg) = (commons.now(), commons.epsg()?);
        (now.seconds_since(self.last).abs() >= INTERVAL_S).then_some(())?;
        let place = self.place.or_else(|| {
            let middle = commons
                .membership
                .region
                .map(|[low, high]| [0, 1].map(|axis| low[axis].midpoint(high[axis])));
            let own = middle.or(Some(commons.atlas.centre()).filter(|_| commons.atlas.count() > 0));
            let contacts = commons.roster().contacts(now);
            let heard = contacts
                .iter()
                .find_map(|other| other.body.as_ref()?.middle);
            own.map(|[x, y]| [x, y, 0.0])
                .or(heard.map(|at| [at.x, at.y, at.z]))
        })?;
        (self.place, self.last) = (Some(place), now);
        commons.atlas.centre_on([place[0], place[1]]);
        let mut fix = PoseFix::new(now, Pose::from(place));
        fix.zone = UtmZone::from_epsg(epsg);
        live.intake()?.send(Reading::Pose(fix));
        Some(())
    }
}
