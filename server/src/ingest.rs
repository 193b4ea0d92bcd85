//! `egosphere.v1.Ingest`.

use std::time::Duration;

use egosphere_drivers::live::Intake;
use egosphere_proto::v1 as api;
use egosphere_proto::v1::ingest_server::Ingest;
use tokio::sync::Semaphore;
use tonic::{Request, Response, Status, Streaming};

use crate::readings;

const MOST_STREAMS: usize = 32;
/// How often a stream that is held back looks whether the pipeline has stopped.
const NAP: Duration = Duration::from_millis(250);

pub(crate) struct Ingester {
    intake: Option<Intake>,
    streams: Semaphore,
}

impl Ingester {
    pub(crate) fn new(intake: Option<Intake>) -> Self {
        Self {
            intake,
            streams: Semaphore::new(MOST_STREAMS),
        }
    }
}

#[tonic::async_trait]
impl Ingest for Ingester {
    async fn send(
        &self,
        request: Request<Streaming<api::SendRequest>>,
    ) -> Result<Response<api::SendResponse>, Status> {
        let not_live =
            || Status::failed_precondition("the daemon has no sensor with `driver = \"grpc\"`");
        let full =
            |_| Status::resource_exhausted(format!("there are {MOST_STREAMS} streams already"));
        let (intake, _seat) = (
            self.intake.as_ref().ok_or_else(not_live)?,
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
