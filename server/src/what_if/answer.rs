//! An outcome and its judgment, as a message.

use egosphere_proto::v1 as api;
use egosphere_worldmodel::{Collision, Hazard, Judgment, Outcome, Ride, RideState, Term};

use crate::moment::Moment;

pub(super) fn outcome(moment: &Moment, outcome: &Outcome, judged: &Judgment) -> api::Outcome {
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
        cost: outcome.collision.map_or(judged.cost, |_| f64::INFINITY),
        judgment: Some(judgment(judged)),
        ride: outcome.ride.as_ref().map(|found| ride(moment, found)),
        controls: None,
    }
}

fn judgment(judgment: &Judgment) -> api::Judgment {
    let term = |(term, [amount, weight]): (&Term, [f64; 2])| api::Term {
        name: term.name().to_owned(),
        kind: term.kind().to_owned(),
        amount,
        weight,
    };
    api::Judgment {
        cost: judgment.cost,
        risk: judgment.risk,
        benefit: judgment.benefit,
        terms: Term::ALL.iter().zip(judgment.terms).map(term).collect(),
        exceeded: judgment
            .exceeded
            .iter()
            .map(|&name| name.to_owned())
            .collect(),
    }
}

fn ride(moment: &Moment, ride: &Ride) -> api::Ride {
    let state = |state: &RideState| {
        let ([x, y, z], [roll, pitch, heading]) = (state.position, state.attitude);
        let api::Point2 { x, y } = moment.point_of([x, y]);
        api::RideState {
            after: state.seconds,
            position: Some(api::Vector3 { x, y, z }),
            roll,
            pitch,
            heading,
            speed: state.speed,
        }
    };
    api::Ride {
        states: ride.states.iter().map(state).collect(),
        worst_roll: ride.worst_roll,
        worst_pitch: ride.worst_pitch,
        rollover_margin: ride.rollover_margin,
        belly_clearance: ride.belly_clearance,
        energy: ride.energy,
        seen_length: ride.seen_length,
        exposure: ride.exposure,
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
        Hazard::Rollover => api::Hazard::Rollover,
        Hazard::Belly => api::Hazard::Belly,
        _ => api::Hazard::Obstacle,
    };
    api::Collision {
        hazard: hazard.into(),
        point: Some(moment.point_of(collision.place)),
        distance: collision.distance,
        after: collision.seconds,
        probability: collision.probability,
        entity: collision.entity.filter(|id| *id != 0),
    }
}
