//! `egosphere drive`: the planners, as a process of their own.

use std::sync::Arc;

use anyhow::anyhow;
use clap::Args;
use egosphere_planner::{Hierarchy, World, WorldError};
use egosphere_proto::v1 as api;
use egosphere_proto::v1::driver_client::DriverClient;
use futures_util::stream::unfold;
use serde_json::json;
use tokio::runtime::Handle;
use tokio::sync::mpsc;

use crate::client::{Client, Server};
use crate::interruption::Signals;
use crate::print::Style;

/// The largest region, with room to spare.
const MOST_ANSWER_BYTES: usize = 16 << 20;

/// Run the planners for a daemon, which they know only through What-Is and What-If
///
/// `egosphere command` gives them tasks. If this process ends or stalls, the vehicle stops.
#[derive(Args)]
#[command(after_help = "Example:\n  egosphere drive --server 127.0.0.1:50051")]
pub(crate) struct Drive {
    #[command(flatten)]
    server: Server,
}

struct Remote(Client, Handle);

impl Remote {
    fn wait<T>(
        &self,
        answer: impl Future<Output = tonic::Result<tonic::Response<T>>>,
    ) -> Result<T, WorldError> {
        self.1
            .block_on(answer)
            .map(tonic::Response::into_inner)
            .map_err(|status| WorldError::new(status.message()))
    }
}

impl World for Remote {
    fn what_is(&self, request: api::WhatIsRequest) -> Result<api::WhatIsResponse, WorldError> {
        self.wait(self.0.clone().what_is(request))
    }

    fn what_if(&self, request: api::WhatIfRequest) -> Result<api::WhatIfResponse, WorldError> {
        self.wait(self.0.clone().what_if(request))
    }
}

impl Drive {
    pub(super) fn run(self, style: Style) -> anyhow::Result<()> {
        self.server.connect(async |channel| {
            let mut signals = Signals::catch()?;
            let client = Client::new(channel.clone()).max_decoding_message_size(MOST_ANSWER_BYTES);
            let world = Arc::new(Remote(client, Handle::current()));
            let ((to_planners, mut inbox), (to_daemon, outbox)) =
                (mpsc::channel::<api::Briefing>(1), mpsc::channel(1));
            let reports = unfold(outbox, async |mut outbox| {
                Some((outbox.recv().await?, outbox))
            });
            let mut briefings = DriverClient::new(channel)
                .pilot(reports)
                .await?
                .into_inner();
            let pilot = move || {
                let mut hierarchy = None;
                while let Some(briefing) = inbox.blocking_recv() {
                    let hierarchy = hierarchy
                        .get_or_insert_with(|| Hierarchy::new(world.clone(), briefing.lockstep));
                    to_daemon.blocking_send(hierarchy.cycle(&briefing)).ok();
                }
            };
            std::thread::Builder::new()
                .name("pilot".to_owned())
                .spawn(pilot)?;
            style.result(&json!({ "planning": true }), || {
                "Planning for the daemon; Ctrl-C stops the vehicle".to_owned()
            })?;
            let relay = async {
                while let Some(briefing) = briefings.message().await? {
                    to_planners
                        .send(briefing)
                        .await
                        .map_err(|_| anyhow!("the planners stopped on an internal error"))?;
                }
                Ok(())
            };
            tokio::select! {
                outcome = relay => outcome,
                () = signals.next() => Ok(()),
            }
        })
    }
}
