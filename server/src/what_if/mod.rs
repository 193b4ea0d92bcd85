//! `WhatIf`.

mod answer;
mod question;

use egosphere_core::Control;
use egosphere_proto::v1 as api;
use egosphere_proto::v1::action::Kind;
use egosphere_runtime::Live;
use egosphere_worldmodel::{Path, QueryError, Trial};

pub(crate) use self::question::values;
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
    let (trial, values) = (
        question::trial(&moment, request.trial)?,
        values(&moment, request.values.as_ref())?,
    );
    let suppositions: Vec<_> = request
        .suppositions
        .iter()
        .map(|supposition| question::supposition(&moment, supposition))
        .collect::<Result<_, _>>()?;
    let viewpoint = &moment.viewpoint;
    let moved = focus(request, !suppositions.is_empty())
        .and_then(|point| moment.place_of(&point).ok())
        .filter(|place| QueryError::check_point("", *place).is_ok())
        .and_then(|place| moment.snapshot.about(viewpoint, place));
    let world = moved
        .as_ref()
        .unwrap_or(&moment.snapshot)
        .supposing(viewpoint, &suppositions)?;

    let (mut paths, mut sequences, mut steps) = (Vec::new(), Vec::new(), 0);
    for action in &request.actions {
        match &action.kind {
            Some(Kind::Path(path)) => paths.push(question::path(&moment, path)?),
            Some(Kind::Controls(controls)) => {
                steps += sequences.push_mut(question::controls(controls)?).len();
            }
            Some(Kind::Follow(path)) => {
                let controls =
                    world.controls_for(viewpoint, &trial, &question::path(&moment, path)?)?;
                steps += sequences.push_mut(controls).len();
            }
            _ => {
                return Err(invalid(
                    "an action is empty, or of a kind that this daemon does not know",
                ));
            }
        }
        QueryError::check_limit("the number of controls", steps as u64, Trial::MOST_STEPS)?;
    }
    let sequences: Vec<&[Control]> = sequences.iter().map(Vec::as_slice).collect();
    let rolled = if sequences.is_empty() {
        Vec::new()
    } else {
        world.roll_out(viewpoint, &trial, &sequences)?
    };
    let (mut swept, mut rolled) = (
        world.what_if(viewpoint, &paths)?.into_iter(),
        rolled.into_iter().zip(sequences),
    );
    let outcomes = request.actions.iter().filter_map(|action| {
        let (outcome, controls) = match action.kind {
            Some(Kind::Path(_)) => (swept.next()?, None),
            Some(Kind::Follow(_)) => rolled
                .next()
                .map(|(outcome, controls)| (outcome, Some(controls.into())))?,
            _ => (rolled.next()?.0, None),
        };
        Some(api::Outcome {
            controls,
            ..answer::outcome(&moment, &outcome, &values.judge(&outcome))
        })
    });
    Ok(api::WhatIfResponse {
        header: Some(moment.header()),
        outcomes: outcomes.collect(),
    })
}

/// Paths are swept anywhere, but rollouts and suppositions need the map's square round them.
fn focus(request: &api::WhatIfRequest, supposes: bool) -> Option<api::Point2> {
    let start = request.trial.and_then(|trial| trial.start?.point);
    start.or(match &request.actions.first()?.kind {
        Some(Kind::Path(path)) if supposes => path.waypoints.first().copied(),
        _ => None,
    })
}
