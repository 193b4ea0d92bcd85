//! Every request passes here first: gRPC, JSON, the console and the metrics alike.

mod access;
mod budget;
mod connections;
pub(crate) mod routes;

use std::sync::Arc;
use std::time::Instant;

use axum::body::Body;
use axum::extract::{Request, State};
use axum::http::request::Parts;
use axum::middleware::Next;
use axum::response::Response;
use futures_util::stream::iter;
use http_body_util::{BodyExt, StreamBody};
use tokio::sync::Semaphore;
use tonic::Status;
use tonic::transport::server::TlsConnectInfo;

pub use self::access::{Access, Token, read_pem};
use self::budget::Budget;
pub(crate) use self::budget::MOST_REQUEST_BYTES;
pub(crate) use self::connections::incoming;
use self::connections::{Peer, Rank};
use self::routes::{Right, is_grpc};
use crate::metrics::Traffic;
use crate::refusal::over_http;

/// Requests that have yet to be answered. Commands do not count, so that none waits for a question.
const MOST_UNANSWERED: usize = 2048;

pub(crate) struct Gate {
    access: Access,
    budget: Budget,
    unanswered: Semaphore,
    traffic: Arc<Traffic>,
}

pub(crate) async fn guard(State(gate): State<Arc<Gate>>, request: Request, next: Next) -> Response {
    let ((request, body), began) = (request.into_parts(), Instant::now());
    let (is_grpc, uri) = (is_grpc(&request), request.uri.clone());
    let path = uri.path().strip_prefix(routes::API).unwrap_or(uri.path());
    let method = routes::method(path);
    let response = gate
        .admit(request, body, (path, method.as_ref()), next)
        .await;
    let response = response.unwrap_or_else(|status| {
        if is_grpc {
            status.into_http()
        } else {
            over_http(&status)
        }
    });
    gate.traffic.count(
        method.as_ref().map_or("other", |method| method.name()),
        &response,
        began.elapsed(),
    );
    response
}

impl Gate {
    pub(crate) fn new(access: Access, traffic: Arc<Traffic>) -> Arc<Self> {
        Arc::new(Self {
            access,
            budget: Budget::new(),
            unanswered: Semaphore::new(MOST_UNANSWERED),
            traffic,
        })
    }

    async fn admit(
        &self,
        mut request: Parts,
        body: Body,
        (path, method): (&str, Option<&prost_reflect::MethodDescriptor>),
        next: Next,
    ) -> Result<Response, Status> {
        self.authorise(&mut request, path)?;
        let busy =
            |_| Status::resource_exhausted(format!("{MOST_UNANSWERED} requests are under way"));
        let _turn = (path != routes::COMMAND)
            .then(|| self.unanswered.try_acquire())
            .transpose()
            .map_err(busy)?;
        // The handlers go by the path alone, so the content type must not choose the limits.
        let is_json = request.uri.path().starts_with(routes::API);
        let is_page = path == routes::METRICS || routes::is_console(path);
        if !(is_json || is_page || is_grpc(&request)) {
            return Err(Status::unimplemented("there is no such page"));
        }
        let message = match method {
            _ if is_json => None,
            Some(method) if !method.is_client_streaming() => Some(method.input()),
            _ => return Ok(next.run(Request::from_parts(request, body)).await),
        };
        let (bytes, _share) = self.budget.receive(body, message).await?;
        let response = next.run(Request::from_parts(request, bytes.into())).await;
        if method.is_some_and(|method| method.is_server_streaming()) || path == routes::COMMAND {
            return Ok(response);
        }
        let ((response, mut body), mut frames) = (response.into_parts(), Vec::new());
        while let Some(frame) = body.frame().await {
            let mut frame = frame.map_err(|error| Status::internal(error.to_string()))?;
            if let Some(data) = frame.data_mut() {
                *data = self.budget.charge(std::mem::take(data))?;
            }
            frames.push(Ok::<_, Status>(frame));
        }
        // A gRPC refusal is all headers, and must end its stream with them.
        let body = if frames.is_empty() {
            Body::empty()
        } else {
            Body::new(StreamBody::new(iter(frames)))
        };
        Ok(Response::from_parts(response, body))
    }

    /// Leaves the right that it has in the request.
    fn authorise(&self, request: &mut Parts, path: &str) -> Result<(), Status> {
        self.access.check_origin(request)?;
        let needed = routes::right_for(request.uri.path());
        if needed == Right::None {
            return Ok(());
        }
        let right = self.access.right(request)?;
        if right < needed {
            return Err(Status::permission_denied("the token may only read"));
        }
        let extensions = &mut request.extensions;
        let secured = extensions
            .get::<TlsConnectInfo<Arc<Peer>>>()
            .map(TlsConnectInfo::get_ref);
        if let Some(peer) = secured.or(extensions.get()) {
            let drives =
                needed == Right::Command || path.strip_prefix(routes::DRIVER) == Some("Drive");
            peer.promote(if drives { Rank::Drives } else { Rank::Reads });
        }
        extensions.insert(right);
        Ok(())
    }
}
