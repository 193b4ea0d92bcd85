//! The helm, as the section level has it.

use egosphere_planner::section::Wheel;
use egosphere_proto::v1 as api;
use egosphere_proto::v1::command_request::Kind;
use egosphere_runtime::Live;
use egosphere_worldmodel::Reports;

use super::{Giver, Helm};

/// A vehicle that has sensed nothing for this many seconds leaves its work to the others.
const BLIND_S: f64 = 5.0;

pub(crate) struct Tiller<'a> {
    pub(crate) helm: &'a Helm,
    pub(crate) live: &'a Live,
    pub(crate) has_mission: bool,
}

impl Wheel for Tiller<'_> {
    fn start(&self, request: api::CommandRequest, takeovers: u64) -> Result<u64, String> {
        let outcome = self
            .helm
            .command(self.live, request, Giver::Section(takeovers));
        outcome
            .map(|(id, _)| id)
            .map_err(|status| status.message().to_owned())
    }

    fn task(&self, id: u64) -> Option<api::TaskStatus> {
        self.helm.task(id)
    }

    fn abort(&self, id: u64) {
        let signal = api::Signal {
            task: Some(id),
            ..Default::default()
        };
        self.start(Kind::Abort(signal).into(), 0).ok();
    }

    fn pace(&self, speed: Option<f64>) {
        self.helm.state().pace = speed;
    }

    fn takeovers(&self) -> u64 {
        self.helm.state().takeovers
    }

    fn hindrance(&self) -> Option<&'static str> {
        let has_namesake = (self.live.commons())
            .is_some_and(|commons| commons.roster().has_namesake(commons.now()));
        let (state, sensed) = (self.helm.state(), self.live.status().sensed());
        let is_blind = sensed.is_none_or(|then| state.now.seconds_since(then) > BLIND_S);
        let hindrances = [
            (state.pilot.is_none(), "it has no planner"),
            (state.is_stopped, "its emergency stop is on"),
            (has_namesake, "another member has its name"),
            (state.report.paused, "it is paused"),
            (self.has_mission, "it has a mission"),
            (is_blind || state.has_ended, "it senses nothing"),
        ];
        hindrances
            .into_iter()
            .find_map(|(holds, reason)| holds.then_some(reason))
    }
}
