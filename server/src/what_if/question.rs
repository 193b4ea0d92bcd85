//! The parts of a `WhatIfRequest`, as the world model takes them.

use std::collections::HashMap;

use egosphere_core::Control;
use egosphere_entities::Solid;
use egosphere_proto::v1 as api;
use egosphere_proto::v1::supposition::Kind;
use egosphere_worldmodel::{Path, QueryError, Start, Supposition, Term, Trial, Values};
use nalgebra::{Point2, Vector2, Vector3};

use crate::moment::Moment;
use crate::refusal::invalid;

pub(super) fn path(moment: &Moment, asked: &api::Path) -> Result<Path, QueryError> {
    let waypoints = asked.waypoints.iter().map(|point| moment.place_of(point));
    let mut path = Path::through(waypoints.collect::<Result<Vec<_>, _>>()?);
    path.speed = asked.speed;
    Ok(path)
}

pub(super) fn controls(asked: &api::Controls) -> Result<Vec<Control>, QueryError> {
    let count = asked.speeds.len();
    QueryError::check_limit(
        "the number of controls in a sequence",
        count as u64,
        Trial::MOST_CONTROLS,
    )?;
    if [&asked.curvatures, &asked.spins]
        .iter()
        .any(|rates| !rates.is_empty() && rates.len() != count)
    {
        return Err(invalid(
            "there must be as many curvatures and spins as speeds, or none",
        ));
    }
    let control = |step: usize| {
        let [speed, curvature, spin] = [&asked.speeds, &asked.curvatures, &asked.spins]
            .map(|rates| rates.get(step).map_or(0.0, |rate| f64::from(*rate)));
        Control {
            speed,
            curvature,
            spin,
        }
    };
    Ok((0..count).map(control).collect())
}

pub(super) fn trial(moment: &Moment, asked: Option<api::Trial>) -> Result<Trial, QueryError> {
    let (asked, mut trial) = (asked.unwrap_or_default(), Trial::default());
    if let Some(start) = asked.start {
        let point = start
            .point
            .ok_or_else(|| invalid("a start needs a point"))?;
        let rates = start.rates.unwrap_or_default().into();
        trial.start = Some(Start::new(moment.place_of(&point)?, start.heading, rates));
    }
    trial.time = Some(moment.entity_time(asked.time_ns)?);
    trial.step = asked.step.unwrap_or(trial.step);
    (trial.margin, trial.is_traced) = (asked.margin, asked.with_states);
    Ok(trial)
}

pub(super) fn supposition(
    moment: &Moment,
    asked: &api::Supposition,
) -> Result<Supposition, QueryError> {
    let solid = |block: &api::Block| {
        let [x, y] = moment.place_of(
            &block
                .middle
                .ok_or_else(|| invalid("a supposed box needs a middle"))?,
        )?;
        Ok::<_, QueryError>(Solid {
            centre: [x, y, 0.0].into(),
            along: Vector2::new(block.heading.cos(), block.heading.sin()),
            size: Vector3::new(block.length, block.width, moment.snapshot.vehicle().height),
        })
    };
    Ok(match &asked.kind {
        Some(Kind::Obstacle(block)) => Supposition::Obstacle(solid(block)?),
        Some(Kind::Clear(block)) => Supposition::Clear(solid(block)?),
        Some(Kind::Mover(block)) => Supposition::Mover(
            solid(block)?,
            Point2::from(block.velocity.unwrap_or_default()).coords,
        ),
        Some(Kind::Gone(id)) => Supposition::Gone(*id),
        _ => {
            return Err(invalid(
                "a supposition is empty, or of a kind that this daemon does not know",
            ));
        }
    })
}

pub(crate) fn values(moment: &Moment, asked: Option<&api::Values>) -> Result<Values, QueryError> {
    let mut values = Values::default();
    if let Some(asked) = asked {
        (values.weights, values.limits) = (terms(&asked.weights)?, terms(&asked.limits)?);
        values.most_risk = asked.most_risk;
        values.goal = asked.goal.map(|goal| moment.place_of(&goal)).transpose()?;
    }
    values.check().map(|()| values)
}

fn terms(named: &HashMap<String, f64>) -> Result<Vec<(Term, f64)>, QueryError> {
    QueryError::check_limit(
        "the number of terms",
        named.len() as u64,
        Term::ALL.len() as u64,
    )?;
    named
        .iter()
        .map(|(name, number)| Ok((name.parse()?, *number)))
        .collect()
}
