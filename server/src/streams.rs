//! Streams of which a reader gets only the newest value, and that end at shutdown.

use std::sync::Arc;

use futures_util::stream::{BoxStream, StreamExt, unfold};
use tokio::sync::{Semaphore, watch};
use tonic::{Response, Status};

/// It turns true when the server shuts down.
pub(crate) type Closing = watch::Receiver<bool>;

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
        let mut closing = self.closing.clone();
        async move { drop(closing.wait_for(|&closing| closing).await) }
    }

    pub(crate) fn newest<T: Send + Sync + 'static, M: Send + 'static>(
        &self,
        values: watch::Receiver<T>,
        message: fn(&T) -> M,
    ) -> Result<Response<BoxStream<'static, Result<M, Status>>>, Status> {
        let full = |_| {
            Status::resource_exhausted(format!("there are {} {} already", self.most, self.name))
        };
        let seat = self.seats.clone().try_acquire_owned().map_err(full)?;
        let messages = unfold((values, seat), move |(mut values, seat)| async move {
            values.changed().await.ok()?;
            let message = message(&values.borrow_and_update());
            Some((Ok(message), (values, seat)))
        });
        Ok(Response::new(messages.take_until(self.closed()).boxed()))
    }
}
