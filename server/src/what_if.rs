//! `WhatIf`.

use egosphere_proto::v1 as api;
use egosphere_proto::v1::action::Kind;
use egosphere_runtime::Live;
use egosphere_worldmodel::{Collision, Hazard, Outcome, Path, QueryError};

use crate::convert;
use crate::refusal::invalid;
use crate::service::Moment;

pub(crate) fn answer(
    live: &Live,
    request: &api::WhatIfRequest,
) -> Result<api::WhatIfResponse, QueryError> {
    if request.actions.is_empty() {
        return Err(invalid("a WhatIf needs at least one action"));
    }
    QueryError::check_limit(
        "the number of actions",
        request.actions.len() as u64,
        Path::MOST_PATHS,
    )?;
    let paths: Vec<Path> = request.actions.iter().map(path).collect::<Result<_, _>>()?;
    let moment = Moment::new(live, &request.frame)?;
    let outcomes = moment.snapshot.what_if(&moment.viewpoint, &paths)?;
    Ok(api::WhatIfResponse {
        header: Some(moment.header()),
        outcomes: outcomes.iter().map(outcome).collect(),
    })
}

fn path(action: &api::Action) -> Result<Path, QueryError> {
    let Some(Kind::Path(asked)) = &action.kind else {
        return Err(invalid(
            "an action is empty, or of a kind that this daemon does not know",
        ));
    };
    let mut path = Path::through(
        asked
            .waypoints
            .iter()
            .map(convert::coordinates)
            .collect::<Vec<_>>(),
    );
    path.speed = asked.speed;
    Ok(path)
}

fn outcome(outcome: &Outcome) -> api::Outcome {
    api::Outcome {
        collides: outcome.collision.is_some(),
        collision: outcome.collision.as_ref().map(collision),
        length: outcome.length,
        duration: outcome.seconds,
        side_clearance: outcome.side_clearance,
        overhead_clearance: outcome.overhead_clearance,
        worst_slope: outcome.worst_slope,
        unknown_share: outcome.unknown_share,
        cost: outcome.cost,
    }
}

fn collision(collision: &Collision) -> api::Collision {
    let hazard = match collision.hazard {
        Hazard::Hole => api::Hazard::Hole,
        Hazard::Slope => api::Hazard::Slope,
        _ => api::Hazard::Obstacle,
    };
    api::Collision {
        hazard: hazard.into(),
        point: Some(convert::point(collision.place)),
        distance: collision.distance,
        after: collision.seconds,
        probability: collision.probability,
    }
}
