//! The daemon, as missions see it.

use std::sync::Arc;

use egosphere_planner::missions::Station;
use egosphere_planner::{World, WorldError};
use egosphere_proto::v1 as api;
use egosphere_runtime::{Live, Sensing};

use crate::helm::{Giver, Helm, Inside};
use crate::moment::Moment;
use crate::status;

pub(super) struct Daemon {
    world: Inside,
    helm: Arc<Helm>,
}

impl Daemon {
    pub(super) fn new(live: &Arc<Live>, helm: &Arc<Helm>) -> Self {
        Self {
            world: Inside(live.clone()),
            helm: helm.clone(),
        }
    }
}

impl World for Daemon {
    fn what_is(&self, request: api::WhatIsRequest) -> Result<api::WhatIsResponse, WorldError> {
        self.world.what_is(request)
    }

    fn what_if(&self, request: api::WhatIfRequest) -> Result<api::WhatIfResponse, WorldError> {
        self.world.what_if(request)
    }
}

impl Station for Daemon {
    fn command(&self, request: api::CommandRequest) -> Result<u64, WorldError> {
        let answer = self.helm.command(&self.world.0, request, Giver::Mission);
        answer
            .map(|(id, _)| id)
            .map_err(|status| WorldError::new(status.message()))
    }

    fn drive_status(&self) -> api::DriveStatus {
        self.helm.status()
    }

    fn status(&self) -> api::GetStatusResponse {
        Moment::new(&self.world.0, "")
            .map(|moment| status::answer(&moment))
            .unwrap_or_default()
    }

    fn sense(&self, chosen: api::Sensing) {
        let mut sensing = Sensing::default();
        sensing.by_cameras = chosen.by_cameras;
        sensing.without_gnss = chosen.without_gnss;
        sensing.accurate_flow = chosen.accurate_flow;
        self.world.0.sense(sensing);
    }
}
