//! The methods of `egosphere.v1.Ingest`.

use std::sync::Arc;
use std::time::Duration;

use egosphere_drivers::live::Intake;
use egosphere_proto::v1 as api;
use egosphere_proto::v1::ingest_server::Ingest;
use egosphere_runtime::{Advice, Live};
use egosphere_worldmodel::QueryError;
use tokio::sync::Semaphore;
use tonic::{Request, Response, Status, Streaming};

use crate::refusal::refusal;
use crate::{advice, readings};

const MOST_STREAMS: usize = 32;
/// Calls of `Detect` and `Attend` that are worked on at once.
const MOST_ADVISERS: usize = 32;
/// How often a stream that is held back looks whether the pipeline has stopped.
const NAP: Duration = Duration::from_millis(250);

pub(crate) struct IngestService {
    live: Arc<Live>,
    streams: Semaphore,
    advisers: Semaphore,
}

impl IngestService {
    pub(super) fn new(live: Arc<Live>) -> Self {
        Self {
            live,
            streams: Semaphore::new(MOST_STREAMS),
            advisers: Semaphore::new(MOST_ADVISERS),
        }
    }

    /// Works advice out off the I/O threads, and hands it over.
    async fn advise<T: Send + 'static>(
        &self,
        read: impl FnOnce(&Live) -> Result<(T, Vec<Advice>), QueryError> + Send + 'static,
    ) -> Result<Response<T>, Status> {
        let busy = || Status::resource_exhausted("too much advice waits for the next reading");
        let (_seat, live) = (
            self.advisers.try_acquire().map_err(|_| busy())?,
            self.live.clone(),
        );
        let outcome = tokio::task::spawn_blocking(move || read(&live)).await;
        let (response, advice) = outcome
            .map_err(|_| Status::internal("it stopped on an internal error"))?
            .map_err(refusal)?;
        self.live
            .advise(advice)
            .then(|| Response::new(response))
            .ok_or_else(busy)
    }
}

#[tonic::async_trait]
impl Ingest for IngestService {
    async fn detect(
        &self,
        request: Request<api::DetectRequest>,
    ) -> Result<Response<api::DetectResponse>, Status> {
        self.advise(move |live| advice::detect(live, request.get_ref()))
            .await
    }

    async fn attend(
        &self,
        request: Request<api::AttendRequest>,
    ) -> Result<Response<api::AttendResponse>, Status> {
        self.advise(move |live| advice::attend(live, request.get_ref()))
            .await
    }

    async fn play(
        &self,
        request: Request<api::PlayRequest>,
    ) -> Result<Response<api::PlayResponse>, Status> {
        let verb = request
            .get_ref()
            .verb
            .parse()
            .map_err(|error| refusal(QueryError::from(error)))?;
        let played = self
            .live
            .play(verb)
            .then(|| Response::new(api::PlayResponse {}));
        played.ok_or_else(|| Status::failed_precondition("live sensors cannot be paused"))
    }

    async fn send(
        &self,
        request: Request<Streaming<api::SendRequest>>,
    ) -> Result<Response<api::SendResponse>, Status> {
        let not_live =
            || Status::failed_precondition("the daemon has no sensor with `driver = \"grpc\"`");
        let full =
            |_| Status::resource_exhausted(format!("there are {MOST_STREAMS} streams already"));
        let (intake, _seat) = (
            self.live.intake().ok_or_else(not_live)?,
            self.streams.try_acquire().map_err(full)?,
        );
        let (mut stream, mut readings) = (request.into_inner(), 0);
        while let Some(request) = stream.message().await? {
            // Decoding an image and waiting for room are not for the I/O threads.
            let intake = intake.clone();
            let taken = tokio::task::spawn_blocking(move || take(request, &intake)).await;
            let taken =
                taken.map_err(|_| Status::internal("the reading stopped on an internal error"))?;
            taken.map_err(|status| {
                Status::new(
                    status.code(),
                    format!("reading {readings}: {}", status.message()),
                )
            })?;
            readings += 1;
        }
        Ok(Response::new(api::SendResponse { readings }))
    }
}

fn take(request: api::SendRequest, intake: &Intake) -> Result<(), Status> {
    let waits = request.wait;
    let reading = readings::convert(request, intake)?;
    while waits && !intake.await_room(reading.sensor(), NAP) {}
    if intake.is_closed() {
        return Err(Status::unavailable("the daemon is stopping"));
    }
    intake.send(reading);
    Ok(())
}
