//! The services of `egosphere.v1`, a file each. `Driver` is with the helm.

mod fleet;
mod ingest;
mod missions;
mod world_model;

use std::sync::Arc;

use egosphere_proto::v1::driver_server::DriverServer;
use egosphere_proto::v1::fleet_server::FleetServer;
use egosphere_proto::v1::ingest_server::IngestServer;
use egosphere_proto::v1::missions_server::MissionsServer;
use egosphere_proto::v1::world_model_server::WorldModelServer;
use egosphere_runtime::Live;
use tonic::service::Routes;

use self::fleet::FleetService;
use self::ingest::IngestService;
use self::missions::MissionService;
use self::world_model::WorldModelService;
use crate::gate::MOST_REQUEST_BYTES;
use crate::helm::Helmsman;
use crate::streams::Closing;
use crate::{Bridge, Changes, ServeError};

/// Enough for the largest scan, and for a pair of the largest images.
const MOST_READING_BYTES: usize = 64 << 20;
/// For health and reflection, which are asked only names.
const MOST_NAME_BYTES: usize = 1024;

/// gRPC and JSON are answered by the same ones, so the same limits hold.
#[derive(Clone)]
pub(crate) struct Services {
    pub(crate) world: Arc<WorldModelService>,
    pub(crate) ingest: Arc<IngestService>,
    pub(crate) driver: Arc<Helmsman>,
    pub(crate) missions: Arc<MissionService>,
    pub(crate) fleet: Arc<FleetService>,
}

impl Services {
    pub(crate) fn new(
        live: &Arc<Live>,
        bridge: &Arc<Bridge>,
        changes: Changes,
        closing: &Closing,
    ) -> Self {
        let (live, closing) = (|| live.clone(), || closing.clone());
        Self {
            world: Arc::new(WorldModelService::new(live(), changes, closing())),
            ingest: Arc::new(IngestService::new(live())),
            driver: Arc::new(Helmsman::new(bridge.helm.clone(), live(), closing())),
            missions: Arc::new(MissionService::new(bridge.clone(), live(), closing())),
            fleet: Arc::new(FleetService {
                bridge: bridge.clone(),
                live: live(),
            }),
        }
    }

    /// With health and reflection.
    pub(crate) async fn into_grpc(self) -> Result<Routes, ServeError> {
        let (reporter, health) = tonic_health::server::health_reporter();
        reporter
            .set_serving::<WorldModelServer<WorldModelService>>()
            .await;
        reporter.set_serving::<IngestServer<IngestService>>().await;
        reporter.set_serving::<DriverServer<Helmsman>>().await;
        reporter
            .set_serving::<MissionsServer<MissionService>>()
            .await;
        reporter.set_serving::<FleetServer<FleetService>>().await;
        let reflection = || {
            tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(egosphere_proto::DESCRIPTORS)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
        };
        let (v1, v1alpha) = (reflection().build_v1()?, reflection().build_v1alpha()?);
        let world = WorldModelServer::from_arc(self.world);
        let ingest = IngestServer::from_arc(self.ingest);
        let fleet = FleetServer::from_arc(self.fleet);
        let routes = Routes::new(world.max_decoding_message_size(MOST_REQUEST_BYTES))
            .add_service(ingest.max_decoding_message_size(MOST_READING_BYTES))
            .add_service(DriverServer::from_arc(self.driver))
            .add_service(MissionsServer::from_arc(self.missions))
            .add_service(fleet.max_decoding_message_size(MOST_REQUEST_BYTES))
            .add_service(health.max_decoding_message_size(MOST_NAME_BYTES))
            .add_service(v1.max_decoding_message_size(MOST_NAME_BYTES))
            .add_service(v1alpha.max_decoding_message_size(MOST_NAME_BYTES));
        Ok(routes)
    }
}
