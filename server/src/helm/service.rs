//! The methods of `egosphere.v1.Driver`.

use std::sync::Arc;
use std::time::Duration;

use egosphere_proto::v1 as api;
use egosphere_proto::v1::driver_server::Driver;
use egosphere_runtime::Live;
use futures_util::stream::{BoxStream, StreamExt, unfold};
use tonic::{Request, Response, Status, Streaming};

use super::{Giver, Helm};
use crate::streams::{Closing, Streams};

/// A command is answered after this long, even if its first plan has not been made.
const ANSWERING: Duration = Duration::from_secs(10);
const MOST_DRIVE_STREAMS: usize = 16;

pub(crate) struct Helmsman {
    helm: Arc<Helm>,
    live: Arc<Live>,
    streams: Streams,
}

impl Helmsman {
    pub(crate) fn new(helm: Arc<Helm>, live: Arc<Live>, closing: Closing) -> Self {
        Self {
            helm,
            live,
            streams: Streams::new("drive streams", MOST_DRIVE_STREAMS, closing),
        }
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
        let (id, is_reported) =
            self.helm
                .command(&self.live, request.into_inner(), Giver::Operator)?;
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
        self.streams
            .newest(self.helm.commands.subscribe(), Clone::clone)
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
        Ok(Response::new(
            briefings.take_until(self.streams.closed()).boxed(),
        ))
    }
}
