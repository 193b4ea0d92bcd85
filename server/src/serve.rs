//! Listening, and shutting down.

use std::sync::Arc;
use std::time::Duration;

use egosphere_proto::v1::driver_server::DriverServer;
use egosphere_proto::v1::ingest_server::IngestServer;
use egosphere_proto::v1::missions_server::MissionsServer;
use egosphere_proto::v1::world_model_server::WorldModelServer;
use egosphere_runtime::{Listener, Live, Status};
use tokio::net::TcpListener;
use tokio::sync::watch;
use tonic::transport::Server;
use tonic::transport::server::TcpIncoming;

use crate::Bridge;
use crate::helm::Helmsman;
use crate::ingest::Ingester;
use crate::missions::MissionService;
use crate::service::Service;

/// Enough for the most waypoints that a question may have.
const MOST_REQUEST_BYTES: usize = 8 << 20;
/// Enough for the largest scan, and for a pair of the largest images.
const MOST_READING_BYTES: usize = 64 << 20;
const MOST_STREAMS_A_CONNECTION: u32 = 256;
/// A client that answers no ping for this long is dead, and its subscriptions are ended.
const PING: Duration = Duration::from_secs(20);
/// How long answers under way are given to go out at shutdown.
const GRACE: Duration = Duration::from_secs(1);

/// Why the server stopped of its own accord.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ServeError {
    /// The transport failed.
    #[error("the gRPC server failed: {0}")]
    Transport(#[from] tonic::transport::Error),
    /// The API's own description could not be read.
    #[error("gRPC reflection failed: {0}")]
    Reflection(#[from] tonic_reflection::server::Error),
}

/// The pipeline's end of [`changes`]. It never blocks, and keeps no backlog.
pub struct Notifier(watch::Sender<()>);

/// The server's end of [`changes`].
#[derive(Clone)]
pub struct Changes(pub(crate) watch::Sender<()>);

/// Lets a pipeline wake the server's subscriptions.
pub fn changes() -> (Notifier, Changes) {
    let sender = watch::Sender::new(());
    (Notifier(sender.clone()), Changes(sender))
}

impl Listener for Notifier {
    fn published(&mut self, _: &Status) {
        self.0.send_replace(());
    }
}

/// Answers on `listener` until `shutdown` completes.
pub async fn serve(
    listener: TcpListener,
    live: Arc<Live>,
    bridge: Arc<Bridge>,
    changes: Changes,
    shutdown: impl Future<Output = ()>,
) -> Result<(), ServeError> {
    let (reporter, health) = tonic_health::server::health_reporter();
    reporter.set_serving::<WorldModelServer<Service>>().await;
    reporter.set_serving::<IngestServer<Ingester>>().await;
    reporter.set_serving::<DriverServer<Helmsman>>().await;
    reporter
        .set_serving::<MissionsServer<MissionService>>()
        .await;
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(egosphere_proto::DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let (close, mut closing) = watch::channel(false);
    let ingester = Ingester::new(live.clone());
    let helmsman = Helmsman::new(bridge.helm.clone(), live.clone(), closing.clone());
    let missions = MissionService::new(bridge, live.clone(), closing.clone());
    let service = Service::new(live, changes, closing.clone());
    let serving = Server::builder()
        .max_concurrent_streams(MOST_STREAMS_A_CONNECTION)
        .http2_keepalive_interval(Some(PING))
        .http2_keepalive_timeout(Some(PING))
        .add_service(WorldModelServer::new(service).max_decoding_message_size(MOST_REQUEST_BYTES))
        .add_service(IngestServer::new(ingester).max_decoding_message_size(MOST_READING_BYTES))
        .add_service(DriverServer::new(helmsman))
        .add_service(MissionsServer::new(missions))
        .add_service(health)
        .add_service(reflection().build_v1()?)
        .add_service(reflection().build_v1alpha()?)
        .serve_with_incoming_shutdown(
            TcpIncoming::from(listener).with_nodelay(Some(true)),
            async move {
                closing.wait_for(|&closing| closing).await.ok();
            },
        );
    let deadline = async {
        shutdown.await;
        close.send_replace(true);
        tokio::time::sleep(GRACE).await;
    };
    tokio::select! {
        outcome = serving => Ok(outcome?),
        () = deadline => Ok(()),
    }
}
