//! The vehicle level: routes over the coarse maps and the priors.

use std::sync::Arc;

use egosphere_core::Cover;
use nalgebra::{Point2, Vector2};

use crate::node::{Brief, Executor, Failure, Planner, Turn};
use crate::search::{Going, PLAIN, Search};
use crate::situation::{Command, Situation};
use crate::target::{Leg, Route, Target, length_of};
use crate::world::{DRIVING_LEVEL, Layers};

/// The maps that routes are planned on.
const LEVELS: [u32; 2] = [2, 3];
/// The search covers the two ends and this many cells round them, or half their distance if more.
const LEAST_SURROUND: f64 = 30.0;
/// Along either side of what is searched.
const MOST_CELLS: f64 = 440.0;
/// A sensed coarse cell that holds an obstacle mostly has room beside it, so it is only dearer.
const CLUTTERED: u8 = 2 * PLAIN;
/// Likewise one that a keep-out zone touches, or where the subsystem has failed.
const SHUNNED: u8 = u8::MAX;

#[derive(Default)]
pub(crate) struct Router;

/// How to find a route.
pub(crate) enum Survey {
    /// The target says which line to take.
    Given,
    /// On this level, within this rectangle.
    Over(u32, [Point2<f64>; 2]),
}

impl Planner for Router {
    type Situation = Situation;
    type Goal = Target;
    type Job = Survey;
    type Plan = Route;

    fn assign(&mut self, brief: &Brief<Self>) -> Result<Vec<Survey>, Failure> {
        let (world, here, target) = (
            &brief.situation.world,
            brief.situation.place(),
            &brief.command.step.goal,
        );
        if target.heading.is_none() && world.place(target.place, DRIVING_LEVEL)?.keep_out {
            return Err(Failure::new("the goal is in a keep-out zone"));
        } else if target.from.is_some() && brief.setbacks.is_empty() || target.is_behind {
            return Ok(vec![Survey::Given]);
        }
        let distance = (target.place - here).amax();
        for level in LEVELS {
            let cell_size = world.place(here, level)?.cell_size;
            let room = (MOST_CELLS * cell_size - distance) / 2.0;
            if room >= LEAST_SURROUND * cell_size {
                let surround =
                    Vector2::repeat((distance / 2.0).clamp(LEAST_SURROUND * cell_size, room));
                return Ok(vec![Survey::Over(
                    level,
                    [
                        here.inf(&target.place) - surround,
                        here.sup(&target.place) + surround,
                    ],
                )]);
            }
        }
        Err(Failure::new(format!(
            "the goal is {:.1} km away, too far for one route; give waypoints",
            (target.place - here).norm() / 1000.0
        )))
    }

    fn schedule(
        &mut self,
        brief: &Brief<Self>,
        jobs: Vec<Survey>,
    ) -> Result<Vec<(Route, f64)>, Failure> {
        let (here, target) = (brief.situation.place(), &brief.command.step.goal);
        let route = |job| match job {
            Survey::Given => Ok(vec![target.from.unwrap_or(here), target.place]),
            Survey::Over(level, corners) => search(brief, level, corners),
        };
        let costed = |route: Route| {
            let length = length_of(&route);
            (route, length)
        };
        jobs.into_iter().map(|job| route(job).map(costed)).collect()
    }
}

fn search(brief: &Brief<Router>, level: u32, corners: [Point2<f64>; 2]) -> Result<Route, Failure> {
    let (situation, goal) = (&brief.situation, brief.command.step.goal.place);
    let Layers {
        lattice,
        values: [ease, slope, cover, age, keep_out],
    } = situation.world.layers(
        level,
        Some(corners),
        ["traversability", "slope", "cover", "age", "keep_out"],
    )?;
    let weigh = |cell: usize| {
        let going = Going {
            slope: Some(slope[cell] / situation.vehicle.max_slope as f32)
                .filter(|share| share.is_finite()),
            cover: Cover::numbered(cover[cell] as u8),
        };
        match (
            if ease[cell] == 0.0 { 0 } else { going.weight() },
            age[cell].is_finite(),
        ) {
            (0, false) => 0,
            _ if keep_out[cell] > 0.0 => SHUNNED,
            (0, true) => CLUTTERED,
            // Otherwise smooth ground that has been seen would pass for a road, and draw the route.
            (weight, true) => weight.clamp(PLAIN, CLUTTERED),
            (weight, false) => weight,
        }
    };
    let mut weights: Vec<u8> = (0..ease.len()).map(weigh).collect();
    brief
        .setbacks
        .iter()
        .filter_map(|(place, _)| lattice.index(place))
        .for_each(|cell| weights[cell] = SHUNNED);
    let no_route = || Failure::new("the prior maps leave no route to the goal");
    let (from, to) = lattice
        .index(&situation.place())
        .zip(lattice.index(&goal))
        .ok_or_else(no_route)?;
    (weights[from], weights[to]) = (PLAIN, PLAIN);
    let cells = Search::new(lattice.columns, &weights)
        .route(from, to)
        .ok_or_else(no_route)?;
    let between = cells[..cells.len() - 1]
        .iter()
        .skip(1)
        .map(|cell| lattice.middle(*cell));
    Ok([situation.place()]
        .into_iter()
        .chain(between)
        .chain([goal])
        .collect())
}

#[derive(Default)]
pub(crate) struct Navigator {
    /// The revision of the command whose target has been met.
    arrived: Option<u64>,
}

impl Executor for Navigator {
    type Planner = Router;
    type Order = Leg;

    const NAME: &'static str = "vehicle";
    const PATIENCE_S: f64 = 0.0;
    const MOST_SETBACKS: usize = 2;

    fn describe(target: &Target) -> String {
        let verb = if target.is_behind { "back up" } else { "go" };
        format!("{verb} to {:.1}, {:.1}", target.place.x, target.place.y)
    }

    fn interval(situation: &Situation) -> f64 {
        situation.settings.vehicle_interval
    }

    fn execute(
        &mut self,
        command: &Command<Target>,
        route: &Arc<Route>,
        situation: &Situation,
    ) -> Turn<Leg> {
        let target = command.step.goal;
        let is_there = target.is_met(&situation.place(), &situation.motion, 1.0);
        if is_there && !target.is_moving && command.next.is_none() {
            self.arrived = Some(command.revision);
        }
        match self.arrived == Some(command.revision) {
            true if situation.is_at_rest() => return Turn::Done,
            has_arrived if has_arrived || is_there => return Turn::Wait,
            _ => {}
        }
        let straight = |from, target: Target| Leg {
            target,
            route: Arc::new(vec![from, target.place]),
        };
        // While the route to a new target is being found, the straight line stands in for it.
        let leg = match route
            .last()
            .is_some_and(|end| (end - target.place).norm() < target.tolerance)
        {
            true => Leg {
                target,
                route: route.clone(),
            },
            false => straight(target.from.unwrap_or(situation.place()), target),
        };
        Turn::Order(
            leg,
            command
                .next
                .as_ref()
                .map(|next| straight(target.place, next.goal)),
        )
    }

    fn outline(route: &Route) -> Vec<Point2<f64>> {
        route.clone()
    }
}
