//! `WhatIf`.

use egosphere_proto::v1 as api;
use egosphere_proto::v1::action::Kind;
use egosphere_runtime::Live;
use egosphere_worldmodel::{Collision, Hazard, Outcome, Path, QueryError};

use crate::moment::Moment;
use crate::refusal::invalid;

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
    let moment = Moment::new(live, &request.frame)?;
    let paths: Vec<Path> = request
        .actions
        .iter()
        .map(|action| path(&moment, action))
        .collect::<Result<_, _>>()?;
    let outcomes = moment.snapshot.what_if(&moment.viewpoint, &paths)?;
    Ok(api::WhatIfResponse {
        header: Some(moment.header()),
        outcomes: outcomes
            .iter()
            .map(|found| outcome(&moment, found))
            .collect(),
    })
}

fn path(moment: &Moment, action: &api::Action) -> Result<Path, QueryError> {
    let Some(Kind::Path(asked)) = &action.kind else {
        return Err(invalid(
            "an action is empty, or of a kind that this daemon does not know",
        ));
    };
    let mut path = Path::through(
        asked
            .waypoints
            .iter()
            .map(|point| moment.place_of(point))
            .collect::<Result<Vec<_>, _>>()?,
    );
    path.speed = asked.speed;
    Ok(path)
}

fn outcome(moment: &Moment, outcome: &Outcome) -> api::Outcome {
    api::Outcome {
        collides: outcome.collision.is_some(),
        collision: outcome
            .collision
            .as_ref()
            .map(|found| collision(moment, found)),
        length: outcome.length,
        duration: outcome.seconds,
        side_clearance: outcome.side_clearance,
        overhead_clearance: outcome.overhead_clearance,
        worst_slope: outcome.worst_slope,
        unknown_share: outcome.unknown_share,
        cost: outcome.cost,
    }
}

fn collision(moment: &Moment, collision: &Collision) -> api::Collision {
    let hazard = match collision.hazard {
        Hazard::Hole => api::Hazard::Hole,
        Hazard::Slope => api::Hazard::Slope,
        Hazard::Step => api::Hazard::Step,
        Hazard::Water => api::Hazard::Water,
        Hazard::KeepOut => api::Hazard::KeepOut,
        Hazard::Mover => api::Hazard::Mover,
        _ => api::Hazard::Obstacle,
    };
    api::Collision {
        hazard: hazard.into(),
        point: Some(moment.point_of(collision.place)),
        distance: collision.distance,
        after: collision.seconds,
        probability: collision.probability,
        entity: collision.entity,
    }
}
