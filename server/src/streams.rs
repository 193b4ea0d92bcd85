//! Streams of answers, which are limited in number and end at shutdown.

use std::sync::Arc;

use futures_util::stream::{BoxStream, Stream, StreamExt, unfold};
use tokio::sync::{Semaphore, watch};
use tonic::{Response, Status};

/// It turns true when the server shuts down.
pub(crate) type Closing = watch::Receiver<bool>;

/// Ready once the server shuts down.
pub(crate) async fn closed(mut closing: Closing) {
    drop(closing.wait_for(|&closing| closing).await);
}

/// All those of one method.
pub(crate) struct Streams {
    name: &'static str,
    most: usize,
    seats: Arc<Semaphore>,
    closing: Closing,
}

impl Streams {
    pub(crate) fn new(name: &'static str, most: usize, closing: Closing) -> Self {
        Self {
            name,
            most,
            seats: Arc::new(Semaphore::new(most)),
            closing,
        }
    }

    pub(crate) fn closed(&self) -> impl Future<Output = ()> + use<> {
        closed(self.closing.clone())
    }

    /// Gives a stream a seat, which is free again when the stream is dropped.
    pub(crate) fn admit<M: Send + 'static>(
        &self,
        messages: impl Stream<Item = Result<M, Status>> + Send + 'static,
    ) -> Result<Response<BoxStream<'static, Result<M, Status>>>, Status> {
        let full = |_| {
            Status::resource_exhausted(format!("there are {} {} already", self.most, self.name))
        };
        let seat = self.seats.clone().try_acquire_owned().map_err(full)?;
        let closed = self.closed();
        let end = async move {
            let _seat = seat;
            closed.await;
        };
        Ok(Response::new(messages.take_until(end).boxed()))
    }

    /// A stream whose reader gets only the newest value.
    pub(crate) fn newest<T: Send + Sync + 'static, M: Send + 'static>(
        &self,
        values: watch::Receiver<T>,
        message: fn(&T) -> M,
    ) -> Result<Response<BoxStream<'static, Result<M, Status>>>, Status> {
        self.admit(unfold(values, move |mut values| async move {
            values.changed().await.ok()?;
            let message = message(&values.borrow_and_update());
            Some((Ok(message), values))
        }))
    }
}
