//! The methods of `egosphere.v1.WorldModel`, and which thread each question is answered on.

use std::sync::Arc;

use egosphere_proto::v1 as api;
use egosphere_proto::v1::world_model_server::WorldModel;
use egosphere_runtime::Live;
use egosphere_worldmodel::QueryError;
use tokio::sync::Semaphore;
use tonic::{Request, Response, Status};

use crate::moment::Moment;
use crate::refusal::refusal;
use crate::streams::{Closing, Streams};
use crate::subscription::{Subscription, Updates};
use crate::{Changes, status, what_if, what_is};

/// Large questions that are worked on at once, and that may be under way or waiting.
const MOST_WORKING: usize = 2;
const MOST_ADMITTED: usize = 128;
const MOST_SUBSCRIPTIONS: usize = 64;

pub(crate) struct WorldModelService {
    live: Arc<Live>,
    changes: Changes,
    admitted: Semaphore,
    working: Arc<Semaphore>,
    subscriptions: Streams,
}

impl WorldModelService {
    pub(super) fn new(live: Arc<Live>, changes: Changes, closing: Closing) -> Self {
        Self {
            live,
            changes,
            admitted: Semaphore::new(MOST_ADMITTED),
            working: Arc::new(Semaphore::new(MOST_WORKING)),
            subscriptions: Streams::new("subscriptions", MOST_SUBSCRIPTIONS, closing),
        }
    }

    /// Answers a large question off the I/O threads, when its turn comes.
    pub(crate) async fn work<T: Send + 'static>(
        &self,
        answer: impl FnOnce(&Live) -> Result<T, QueryError> + Send + 'static,
    ) -> Result<Response<T>, Status> {
        let busy = || {
            Status::resource_exhausted(format!(
                "{MOST_ADMITTED} large questions are waiting already"
            ))
        };
        let _admission = self.admitted.try_acquire().map_err(|_| busy())?;
        let turn = self
            .working
            .clone()
            .acquire_owned()
            .await
            .map_err(|_| busy())?;
        let live = self.live.clone();
        let answered = tokio::task::spawn_blocking(move || {
            // Held here, so that a client that hangs up does not free the turn before the work
            // ends.
            let _turn = turn;
            answer(&live)
        });
        let answer = answered
            .await
            .map_err(|_| Status::internal("the answer stopped on an internal error"))?;
        answer.map(Response::new).map_err(refusal)
    }
}

#[tonic::async_trait]
impl WorldModel for WorldModelService {
    type SubscribeStream = Updates;

    async fn what_is(
        &self,
        request: Request<api::WhatIsRequest>,
    ) -> Result<Response<api::WhatIsResponse>, Status> {
        let request = request.into_inner();
        if what_is::is_small(&request) {
            return what_is::answer(&self.live, &request)
                .map(Response::new)
                .map_err(refusal);
        }
        self.work(move |live| what_is::answer(live, &request)).await
    }

    async fn what_if(
        &self,
        request: Request<api::WhatIfRequest>,
    ) -> Result<Response<api::WhatIfResponse>, Status> {
        self.work(move |live| what_if::answer(live, request.get_ref()))
            .await
    }

    async fn subscribe(
        &self,
        request: Request<api::SubscribeRequest>,
    ) -> Result<Response<Updates>, Status> {
        let subscription =
            Subscription::new(self.live.clone(), request.get_ref()).map_err(refusal)?;
        self.subscriptions
            .admit(subscription.stream(self.changes.0.subscribe()))
    }

    async fn get_status(
        &self,
        _: Request<api::GetStatusRequest>,
    ) -> Result<Response<api::GetStatusResponse>, Status> {
        Ok(Response::new(status::answer(
            &Moment::new(&self.live, "").map_err(refusal)?,
        )))
    }
}
