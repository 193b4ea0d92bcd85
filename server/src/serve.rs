//! Listening, and shutting down.

use std::sync::Arc;
use std::time::Duration;

use axum::http::header::CONTENT_TYPE;
use axum::middleware::from_fn_with_state;
use axum::routing::get;
use egosphere_proto::v1::driver_server::DriverServer;
use egosphere_proto::v1::fleet_server::FleetServer;
use egosphere_proto::v1::ingest_server::IngestServer;
use egosphere_proto::v1::missions_server::MissionsServer;
use egosphere_proto::v1::world_model_server::WorldModelServer;
use egosphere_runtime::Live;
use futures_util::future::BoxFuture;
use tokio::net::TcpListener;
use tokio::sync::watch;
use tonic::service::Routes;
use tonic::transport::Server;

use crate::fleet_service::FleetService;
use crate::gate::{self, Access, Gate, MOST_REQUEST_BYTES};
use crate::gateway::{self, Services};
use crate::helm::Helmsman;
use crate::ingest::Ingester;
use crate::metrics::{self, Traffic};
use crate::mission_service::MissionService;
use crate::service::Service;
use crate::{Bridge, Changes, ServeError, console};

/// Enough for the largest scan, and for a pair of the largest images.
const MOST_READING_BYTES: usize = 64 << 20;
/// For health and reflection, which are asked only names.
const MOST_NAME_BYTES: usize = 1024;
const MOST_STREAMS_A_CONNECTION: u32 = 256;
/// A client that answers no ping for this long is dead, and its subscriptions are ended.
const PING: Duration = Duration::from_secs(20);
/// How long answers under way are given to go out at shutdown.
const GRACE: Duration = Duration::from_secs(1);

/// Answers gRPC, JSON, the console and the metrics on `listener`, until `shutdown` completes.
///
/// The futures are boxed so that the HTTP stack is compiled here, once, and not in each caller.
pub fn serve<'a>(
    listener: TcpListener,
    access: Access,
    live: Arc<Live>,
    bridge: Arc<Bridge>,
    changes: Changes,
    shutdown: BoxFuture<'a, ()>,
) -> BoxFuture<'a, Result<(), ServeError>> {
    Box::pin(answer(listener, access, live, bridge, changes, shutdown))
}

async fn answer(
    listener: TcpListener,
    access: Access,
    live: Arc<Live>,
    bridge: Arc<Bridge>,
    changes: Changes,
    shutdown: BoxFuture<'_, ()>,
) -> Result<(), ServeError> {
    let ((close, mut closing), traffic) = (watch::channel(false), Arc::new(Traffic::new()));
    let services = Services {
        world: Arc::new(Service::new(live.clone(), changes, closing.clone())),
        ingest: Arc::new(Ingester::new(live.clone())),
        driver: Arc::new(Helmsman::new(
            bridge.helm.clone(),
            live.clone(),
            closing.clone(),
        )),
        fleet: Arc::new(FleetService {
            bridge: bridge.clone(),
            live: live.clone(),
        }),
        missions: Arc::new(MissionService::new(
            bridge.clone(),
            live.clone(),
            closing.clone(),
        )),
    };
    let mut server = Server::builder()
        .accept_http1(true)
        .max_concurrent_streams(MOST_STREAMS_A_CONNECTION)
        .http2_keepalive_interval(Some(PING))
        .http2_keepalive_timeout(Some(PING));
    if let Some(tls) = access.tls.clone() {
        server = server.tls_config(tls.timeout(PING))?;
    }
    let gate = Gate::new(access, traffic.clone());
    let scrape = async move || {
        (
            [(CONTENT_TYPE, metrics::CONTENT_TYPE)],
            metrics::text(&live, &bridge, &traffic),
        )
    };
    let router = (grpc(services.clone()).await?.into_axum_router())
        .merge(gateway::router(services))
        .merge(console::router())
        .route(gate::routes::METRICS, get(scrape))
        .layer(from_fn_with_state(gate, gate::guard));
    let closed = async move { drop(closing.wait_for(|&closing| closing).await) };
    let serving = server
        .add_routes(router.into())
        .serve_with_incoming_shutdown(gate::incoming(listener), closed);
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

async fn grpc(services: Services) -> Result<Routes, ServeError> {
    let (reporter, health) = tonic_health::server::health_reporter();
    reporter.set_serving::<WorldModelServer<Service>>().await;
    reporter.set_serving::<IngestServer<Ingester>>().await;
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
    let Services {
        world,
        ingest,
        driver,
        missions,
        fleet,
    } = services;
    Ok(
        Routes::new(
            WorldModelServer::from_arc(world).max_decoding_message_size(MOST_REQUEST_BYTES),
        )
        .add_service(IngestServer::from_arc(ingest).max_decoding_message_size(MOST_READING_BYTES))
        .add_service(DriverServer::from_arc(driver))
        .add_service(MissionsServer::from_arc(missions))
        .add_service(FleetServer::from_arc(fleet).max_decoding_message_size(MOST_REQUEST_BYTES))
        .add_service(health.max_decoding_message_size(MOST_NAME_BYTES))
        .add_service(
            reflection()
                .build_v1()?
                .max_decoding_message_size(MOST_NAME_BYTES),
        )
        .add_service(
            reflection()
                .build_v1alpha()?
                .max_decoding_message_size(MOST_NAME_BYTES),
        ),
    )
}
