//! The gRPC server, for a planner in another process.

use std::sync::Arc;

use egosphere_runtime::{Live, Service};
use egosphere_server::{Bridge, Changes};

use crate::listening::{bind, resolve, runtime};
use crate::print::aside;

pub(super) struct Serving {
    runtime: tokio::runtime::Runtime,
    close: tokio::sync::oneshot::Sender<()>,
    task: tokio::task::JoinHandle<Result<(), egosphere_server::ServeError>>,
}

impl Serving {
    pub(super) fn start(
        listen: &str,
        live: &Arc<Live>,
        bridge: &Arc<Bridge>,
        changes: Changes,
    ) -> anyhow::Result<Self> {
        let runtime = runtime(1)?;
        let mut service = Service::default();
        service.listen = Some(listen.to_owned());
        let (address, access) = resolve(&service)?;
        let listener = runtime.block_on(bind(address))?;
        aside(format_args!(
            "Waiting for: egosphere drive --server {}",
            listener.local_addr()?
        ));
        let (close, closed) = tokio::sync::oneshot::channel();
        let shutdown = async { closed.await.unwrap_or_default() };
        let task = runtime.spawn(egosphere_server::serve(
            listener,
            access,
            live.clone(),
            bridge.clone(),
            changes,
            Box::pin(shutdown),
        ));
        Ok(Self {
            runtime,
            close,
            task,
        })
    }

    pub(super) fn finish(self) {
        drop(self.close);
        self.runtime.block_on(self.task).ok();
    }
}
