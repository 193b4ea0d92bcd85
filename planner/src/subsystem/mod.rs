//! The subsystem level: paths that the vehicle can drive, reversing included, on the driving level.

mod chart;
mod doubts;
mod follower;
mod hybrid;
mod path;

use egosphere_core::{Control, Motion};

use self::chart::{Chart, Field};
use self::doubts::BlindSpots;
pub(crate) use self::follower::Follower;
use self::hybrid::{Hybrid, Station};
use self::path::Path;
use crate::node::{Brief, Failure, Planner};
use crate::situation::Situation;
use crate::target::Leg;

/// A path reaches this many seconds ahead (Table 1), and no fewer than so many vehicle lengths.
const HORIZON_S: f64 = 5.0;
const HORIZON_LENGTHS: f64 = 6.0;
/// It is planned to end within this share of the target's tolerance.
const AIM: f64 = 0.6;
/// A place where the primitive level failed is closed for this many seconds.
const SHUNNED_S: f64 = 20.0;
/// A new path must be cheaper than the old by this many of the vehicle's lengths: on a plain run,
/// and while the gear is yet to change.
const LOYALTY: [f64; 2] = [0.3, 4.0];
/// The old path is given up this share of the vehicle's width away from it.
const ASTRAY: f64 = 0.4;
/// And a plain run, once less than this share of the horizon is left of it.
const LEAST_LEFT: f64 = 0.7;

pub(crate) enum Way {
    /// What is left of the present path.
    Onward,
    Afresh,
    StraightBack,
}

#[derive(Default)]
pub(crate) struct Pathfinder {
    blind_spots: BlindSpots,
    chart: Chart,
}

impl Planner for Pathfinder {
    type Situation = Situation;
    type Goal = Leg;
    type Job = Way;
    type Plan = Path;

    fn assign(&mut self, brief: &Brief<Self>) -> Result<Vec<Way>, Failure> {
        let recent = brief
            .setbacks
            .iter()
            .filter(|(_, time)| brief.situation.now.seconds_since(*time) < SHUNNED_S);
        self.chart = Chart::read(
            &brief.situation,
            &mut self.blind_spots,
            recent.map(|(place, _)| *place),
        )?;
        Ok(if brief.command.step.goal.target.is_behind {
            vec![Way::StraightBack]
        } else {
            vec![Way::Onward, Way::Afresh]
        })
    }

    fn schedule(
        &mut self,
        brief: &Brief<Self>,
        jobs: Vec<Way>,
    ) -> Result<Vec<(Path, f64)>, Failure> {
        let (situation, leg) = (&brief.situation, &brief.command.step.goal);
        let (vehicle, start, field) = (
            &situation.vehicle,
            &situation.motion,
            self.chart.field(leg, AIM),
        );
        let hybrid = self.hybrid(brief, leg, &field);
        let found = |way: Way| match way {
            Way::Onward => onward(brief, &hybrid),
            Way::Afresh => {
                let stations = hybrid.search(start)?;
                let cost = hybrid.cost(start, &stations)?;
                Some((*start, self.extended(brief, &hybrid, stations), cost))
            }
            Way::StraightBack => Some((*start, straight_back(&hybrid, start)?, 0.0)),
        };
        let speed_at = |station: &Station| {
            self.chart
                .speed_at(&vehicle.centre(station), brief.command.frame.speed)
        };
        let paths: Vec<_> = jobs
            .into_iter()
            .filter_map(found)
            .map(|(from, stations, cost)| (Path::new(vehicle, &from, stations, speed_at), cost))
            .collect();
        if !paths.is_empty() {
            return Ok(paths);
        }
        Err(match self.chart.lattice.index(&leg.target.place) {
            _ if leg.target.is_behind => Failure::new("the way behind is not clear"),
            Some(_) if !field.to_go.contains(&0.0) => {
                Failure::new("the vehicle does not fit at the goal")
            }
            _ => Failure {
                place: Some(situation.place()),
                ..Failure::new("there is no path that the vehicle can drive")
            },
        })
    }
}

impl Pathfinder {
    fn hybrid<'a>(&'a self, brief: &'a Brief<Self>, leg: &'a Leg, field: &'a Field) -> Hybrid<'a> {
        let (vehicle, lattice) = (&brief.situation.vehicle, &self.chart.lattice);
        let horizon = (HORIZON_S * brief.command.frame.speed)
            .max(HORIZON_LENGTHS * vehicle.length)
            .min(lattice.columns as f64 * lattice.cell_size / 4.0);
        Hybrid {
            vehicle,
            chart: &self.chart,
            field,
            target: &leg.target,
            share: AIM,
            horizon,
        }
    }

    /// A path that ends at the target goes on towards the next, so the vehicle need not stop there.
    fn extended(
        &self,
        brief: &Brief<Self>,
        hybrid: &Hybrid,
        mut stations: Vec<Station>,
    ) -> Vec<Station> {
        let end = stations
            .last()
            .copied()
            .filter(|end| hybrid.target.is_met(&hybrid.vehicle.centre(end), end, AIM));
        if let Some((end, next)) = end.zip(brief.command.next.as_ref()) {
            let field = self.chart.field(&next.goal, AIM);
            stations.extend(
                self.hybrid(brief, &next.goal, &field)
                    .search(&end)
                    .unwrap_or_default(),
            );
        }
        stations
    }
}

fn onward(brief: &Brief<Pathfinder>, hybrid: &Hybrid) -> Option<(Motion, Vec<Station>, f64)> {
    let (vehicle, (from, rest)) = (hybrid.vehicle, brief.plan.as_ref()?.rest()?);
    let arrival = rest
        .iter()
        .position(|station| hybrid.target.is_met(&vehicle.centre(station), station, AIM));
    let shifts = rest.iter().any(|station| station.rates.speed <= 0.0);
    let length: f64 = rest
        .array_windows()
        .map(|[a, b]| (b.pivot - a.pivot).norm())
        .sum();
    let is_on_it = (from.pivot - brief.situation.motion.pivot).norm() < ASTRAY * vehicle.width;
    if !(is_on_it && (arrival.is_some() || shifts || length > LEAST_LEFT * hybrid.horizon)) {
        return None;
    }
    let cost = hybrid.cost(from, &rest[..arrival.map_or(rest.len(), |index| index + 1)])?;
    Some((
        *from,
        rest.to_vec(),
        cost - LOYALTY[usize::from(shifts)] * vehicle.length,
    ))
}

fn straight_back(hybrid: &Hybrid, start: &Motion) -> Option<Vec<Station>> {
    let (vehicle, facing) = (hybrid.vehicle, start.facing());
    let metres = (vehicle.centre(start) - hybrid.target.place)
        .dot(&facing)
        .clamp(0.0, hybrid.horizon)
        + hybrid.target.tolerance;
    let (pieces, rates) = (
        (metres / hybrid.chart.lattice.cell_size).ceil(),
        Control {
            speed: -1.0,
            ..Control::default()
        },
    );
    let stations = (1..=pieces as usize).map(|piece| Motion {
        pivot: start.pivot - facing * metres * piece as f64 / pieces,
        rates,
        ..*start
    });
    stations
        .map(|station| {
            hybrid
                .chart
                .fits(&vehicle.centre(&station), &facing)
                .then_some(station)
        })
        .collect()
}
