//! The methods of `egosphere.v1.Driver`.

use std::sync::Arc;
use std::time::Duration;

use egosphere_proto::v1 as api;
use egosphere_proto::v1::driver_server::Driver;
use egosphere_runtime::Live;
use futures_util::stream::{BoxStream, StreamExt, unfold};
use tokio::sync::{Semaphore, watch};
use tonic::{Request, Response, Status, Streaming};

use super::Helm;

/// A command is answered after this long, even if its first plan has not been made.
const ANSWERING: Duration = Duration::from_secs(10);
const MOST_DRIVE_STREAMS: usize = 16;

pub(crate) struct Helmsman {
    helm: Arc<Helm>,
    live: Arc<Live>,
    closing: watch::Receiver<bool>,
    streams: Arc<Semaphore>,
}

impl Helmsman {
    pub(crate) fn new(helm: Arc<Helm>, live: Arc<Live>, closing: watch::Receiver<bool>) -> Self {
        Self {
            helm,
            live,
            closing,
            streams: Arc::new(Semaphore::new(MOST_DRIVE_STREAMS)),
        }
    }

    fn closed(&self) -> impl Future<Output = ()> + use<> {
        let mut closing = self.closing.clone();
        async move { drop(closing.wait_for(|&closing| closing).await) }
    }
}

#[tonic::async_trait]
impl Driver for Helmsman {
    type DriveStream = BoxStream<'static, Result<api::DriveCommand, Status>>;
    type PilotStream = BoxStream<'static, Result<api::Briefing, Status>>;

    async fn command(
        &self,
        request: Request<api::CommandRequest>,
    ) -> Result<Response<api::CommandResponse>, Status> {
        let (kind, mut cycles) = (
            request.get_ref().name().to_owned(),
            self.helm.commands.subscribe(),
        );
        let (id, is_reported) = self.helm.command(&self.live, request.into_inner())?;
        if is_reported {
            let settled = async {
                while self
                    .helm
                    .task(id)
                    .is_none_or(|task| task.state == "planning")
                    && cycles.changed().await.is_ok()
                {}
            };
            tokio::time::timeout(ANSWERING, settled).await.ok();
        }
        let task = match self.helm.task(id) {
            _ if !is_reported => api::TaskStatus {
                id,
                kind,
                state: "done".to_owned(),
                ..Default::default()
            },
            Some(task) => task,
            None => {
                self.helm.withdraw(id);
                return Err(Status::unavailable(
                    "the planner does not answer; a task will not be begun, and a signal waits",
                ));
            }
        };
        Ok(Response::new(api::CommandResponse { task: Some(task) }))
    }

    async fn get_drive_status(
        &self,
        _: Request<api::GetDriveStatusRequest>,
    ) -> Result<Response<api::DriveStatus>, Status> {
        Ok(Response::new(self.helm.status()))
    }

    async fn drive(
        &self,
        _: Request<api::DriveRequest>,
    ) -> Result<Response<Self::DriveStream>, Status> {
        let full = |_| {
            Status::resource_exhausted(format!(
                "there are {MOST_DRIVE_STREAMS} drive streams already"
            ))
        };
        let permit = self.streams.clone().try_acquire_owned().map_err(full)?;
        let commands = unfold(
            (self.helm.commands.subscribe(), permit),
            async |(mut commands, permit)| {
                commands.changed().await.ok()?;
                let command = commands.borrow_and_update().clone();
                Some((Ok(command), (commands, permit)))
            },
        );
        Ok(Response::new(commands.take_until(self.closed()).boxed()))
    }

    async fn pilot(
        &self,
        request: Request<Streaming<api::Report>>,
    ) -> Result<Response<Self::PilotStream>, Status> {
        let (seat, briefings) = self
            .helm
            .seat()
            .ok_or_else(|| Status::already_exists("the daemon has a planner already"))?;
        let (mut reports, live) = (request.into_inner(), self.live.clone());
        tokio::spawn(async move {
            while let Ok(Some(report)) = reports.message().await {
                seat.report(&live, report);
            }
        });
        let briefings = unfold(briefings, async |mut briefings| {
            Some((Ok(briefings.recv().await?), briefings))
        });
        Ok(Response::new(briefings.take_until(self.closed()).boxed()))
    }
}
