//! The methods of `egosphere.v1.Fleet`.

use std::sync::Arc;

use egosphere_proto::v1 as api;
use egosphere_proto::v1::fleet_server::Fleet;
use egosphere_runtime::Live;
use tonic::{Request, Response, Status};

use crate::Bridge;

pub(crate) struct FleetService {
    pub(super) bridge: Arc<Bridge>,
    pub(crate) live: Arc<Live>,
}

#[tonic::async_trait]
impl Fleet for FleetService {
    async fn get_fleet(
        &self,
        request: Request<api::GetFleetRequest>,
    ) -> Result<Response<api::FleetStatus>, Status> {
        self.bridge
            .fleet
            .status(&self.live, &request.get_ref().frame)
            .map(Response::new)
    }

    async fn assign(
        &self,
        request: Request<api::AssignRequest>,
    ) -> Result<Response<api::AssignResponse>, Status> {
        let task = self.bridge.fleet.assign(&self.live, request.into_inner())?;
        Ok(Response::new(api::AssignResponse { task: Some(task) }))
    }
}
