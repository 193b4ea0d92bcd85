//! The methods of `egosphere.v1.Missions`.

use std::sync::Arc;

use egosphere_planner::coordination::{Mission, Refusal};
use egosphere_planner::missions::catalogue;
use egosphere_proto::v1 as api;
use egosphere_proto::v1::missions_server::Missions;
use egosphere_runtime::Live;
use futures_util::stream::BoxStream;
use tonic::{Request, Response, Status};

use crate::Bridge;
use crate::streams::{Closing, Streams};

const MOST_WATCHERS: usize = 16;

pub(crate) struct MissionService {
    bridge: Arc<Bridge>,
    live: Arc<Live>,
    watchers: Streams,
}

impl MissionService {
    pub(super) fn new(bridge: Arc<Bridge>, live: Arc<Live>, closing: Closing) -> Self {
        Self {
            bridge,
            live,
            watchers: Streams::new("mission watchers", MOST_WATCHERS, closing),
        }
    }

    fn status(&self) -> api::MissionStatus {
        Arc::unwrap_or_clone(self.bridge.missions.status())
    }
}

fn refused(refusal: Refusal) -> Status {
    Status::failed_precondition(refusal.to_string())
}

fn invalid(error: impl ToString) -> Status {
    Status::invalid_argument(error.to_string())
}

#[tonic::async_trait]
impl Missions for MissionService {
    type WatchMissionStream = BoxStream<'static, Result<api::MissionStatus, Status>>;

    async fn submit_mission(
        &self,
        request: Request<api::SubmitMissionRequest>,
    ) -> Result<Response<api::SubmitMissionResponse>, Status> {
        let request = request.into_inner();
        let name = Some(&*request.name)
            .filter(|name| !name.is_empty())
            .unwrap_or("mission");
        let mission = Mission::read(&request.text, name, &catalogue()).map_err(invalid)?;
        self.bridge.missions.check(&mission).map_err(invalid)?;
        self.bridge
            .missions
            .submit(&mission, !request.without_recovery)
            .map_err(refused)?;
        let status = Some(self.status());
        Ok(Response::new(api::SubmitMissionResponse { status }))
    }

    async fn steer_mission(
        &self,
        request: Request<api::SteerMissionRequest>,
    ) -> Result<Response<api::SteerMissionResponse>, Status> {
        let verb = request.get_ref().verb.parse().map_err(invalid)?;
        self.bridge
            .missions
            .steer(verb, &self.live)
            .map_err(refused)?;
        let status = Some(self.status());
        Ok(Response::new(api::SteerMissionResponse { status }))
    }

    async fn get_mission(
        &self,
        _: Request<api::GetMissionRequest>,
    ) -> Result<Response<api::MissionStatus>, Status> {
        Ok(Response::new(self.status()))
    }

    async fn watch_mission(
        &self,
        _: Request<api::WatchMissionRequest>,
    ) -> Result<Response<Self::WatchMissionStream>, Status> {
        let mut statuses = self.bridge.missions.statuses.subscribe();
        statuses.mark_changed();
        self.watchers.newest(statuses, |status| (**status).clone())
    }

    async fn get_learning(
        &self,
        _: Request<api::GetLearningRequest>,
    ) -> Result<Response<api::Learning>, Status> {
        Ok(Response::new(self.bridge.missions.learning()))
    }
}
