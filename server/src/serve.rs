//! Listening, and shutting down.

use std::sync::Arc;
use std::time::Duration;

use axum::http::header::CONTENT_TYPE;
use axum::middleware::from_fn_with_state;
use axum::routing::get;
use egosphere_runtime::Live;
use futures_util::future::BoxFuture;
use tokio::net::TcpListener;
use tokio::sync::watch;
use tonic::transport::Server;

use crate::gate::{self, Access, Gate};
use crate::metrics::{self, Traffic};
use crate::services::Services;
use crate::streams::closed;
use crate::{Bridge, Changes, ServeError, console, gateway};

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
    let ((close, closing), traffic) = (watch::channel(false), Arc::new(Traffic::new()));
    let services = Services::new(&live, &bridge, changes, &closing);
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
    let router = (services.clone().into_grpc().await?.into_axum_router())
        .merge(gateway::router(services))
        .merge(console::router())
        .route(gate::routes::METRICS, get(scrape))
        .layer(from_fn_with_state(gate, gate::guard));
    let serving = server
        .add_routes(router.into())
        .serve_with_incoming_shutdown(gate::incoming(listener), closed(closing));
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
