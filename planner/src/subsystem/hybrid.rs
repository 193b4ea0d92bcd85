//! Hybrid A* (Dolgov et al., 2008): a search over arcs that the vehicle can drive, either way.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f64::consts::TAU;

use egosphere_core::{Control, Course, Motion, Steering, Vehicle};
use nalgebra::Point2;
use rustc_hash::FxHashMap;

use super::chart::{Chart, Field};
use crate::target::Target;

/// An arc is this share of the vehicle's length, and is checked at so many places.
const ARC_LENGTHS: f64 = 0.43;
const CHECKS: usize = 3;
/// As shares of the greatest. What is left over lets the executors correct.
const CURVATURES: [f64; 7] = [0.0, 0.18, -0.18, 0.48, -0.48, 0.9, -0.9];
const REVERSE_CURVATURES: [f64; 3] = [0.0, 0.9, -0.9];
const HEADINGS: f64 = 48.0;
/// A turn on the spot, in radians.
const SPIN: f64 = TAU / 16.0;
/// Costs, in arcs on easy ground: backwards, a change of gear, full lock, a change from straight
/// to full lock, a bend that comes too soon to slow down for, and a turn on the spot.
const REVERSING: f64 = 2.0;
const SHIFTING: f64 = 3.0;
const BENDING: f64 = 0.2;
const STEERING: f64 = 0.3;
const SWERVING: f64 = 3.0;
const SPINNING: f64 = 1.0;
/// The estimate is overstated by this, which costs a little length and saves much search.
const GREED: f64 = 1.3;
const MOST_EXPANSIONS: usize = 12_000;
/// Slower than this, in m/s, the vehicle may set off either way with no change of gear.
const IN_GEAR: f64 = 0.3;

/// A pose on a path. Its speed is 1 or -1 for the gear that leads to it, and 0 after a spin.
pub(super) type Station = Motion;

struct Branch {
    station: Station,
    parent: usize,
    /// How many checks its arc has.
    checks: usize,
    cost: f64,
    driven: f64,
    /// Since the last change of gear, if that was to forwards.
    forwards: f64,
    is_at_target: bool,
}

pub(super) struct Hybrid<'a> {
    pub(super) vehicle: &'a Vehicle,
    pub(super) chart: &'a Chart,
    pub(super) field: &'a Field,
    pub(super) target: &'a Target,
    /// The share of the target's tolerance to come within.
    pub(super) share: f64,
    /// The search ends once a path has gone this many metres forwards.
    pub(super) horizon: f64,
}

impl Hybrid<'_> {
    /// The stations after the start. If the search runs out, they lead to the best place it found.
    pub(super) fn search(&self, start: &Motion) -> Option<Vec<Station>> {
        let first = self.estimate(start)?;
        let gear = if start.rates.speed.abs() < IN_GEAR {
            0.0
        } else {
            start.rates.speed.signum()
        };
        let station = Motion {
            rates: Control {
                speed: gear,
                ..start.rates
            },
            ..*start
        };
        let mut branches = vec![Branch {
            station,
            parent: 0,
            checks: 0,
            cost: 0.0,
            driven: 0.0,
            forwards: 0.0,
            is_at_target: false,
        }];
        let (mut open, mut cheapest) = (BinaryHeap::from([Reverse((0, 0))]), FxHashMap::default());
        let (moves, mut best) = (self.moves(), (first - self.vehicle.length, 0));
        for _ in 0..MOST_EXPANSIONS {
            let Some(Reverse((_, index))) = open.pop() else {
                break;
            };
            let left = self.estimate(&branches[index].station)?;
            if branches[index].is_at_target
                || branches[index].forwards >= self.horizon && left < first
            {
                return Some(self.stations(&branches, index));
            } else if left < best.0 {
                best = (left, index);
            }
            for control in &moves {
                let Some((branch, left)) =
                    self.grow(&branches[index], index, control, start.rates.speed)
                else {
                    continue;
                };
                let known = cheapest.entry(self.bin(&branch)).or_insert(f64::INFINITY);
                if branch.cost < *known {
                    *known = branch.cost;
                    open.push(Reverse((
                        (branch.cost + GREED * left).to_bits(),
                        branches.len(),
                    )));
                    branches.push(branch);
                }
            }
        }
        (best.1 > 0).then(|| self.stations(&branches, best.1))
    }

    /// The cost of a path and of going on from its end, as the search reckons it but for steering.
    /// `None` if the vehicle does not fit along it.
    pub(super) fn cost(&self, start: &Motion, stations: &[Station]) -> Option<f64> {
        let (mut cost, mut last) = (0.0, *start);
        for station in stations {
            let (gear, before) = (station.rates.speed, last.rates.speed);
            let shift = if gear * before < -IN_GEAR {
                SHIFTING * self.arc()
            } else {
                0.0
            };
            cost += shift
                + self.toll(station)?
                    * (station.pivot - last.pivot).norm()
                    * if gear < 0.0 { REVERSING } else { 1.0 };
            last = *station;
        }
        Some(cost + self.estimate(&last)?)
    }

    fn arc(&self) -> f64 {
        ARC_LENGTHS * self.vehicle.length
    }

    fn moves(&self) -> Vec<Control> {
        let most = self.vehicle.limits().curvature;
        let arc = |speed: f64| {
            move |share: f64| Control {
                speed,
                curvature: share * most,
                spin: 0.0,
            }
        };
        let spins = [SPIN, -SPIN]
            .into_iter()
            .filter(|_| self.vehicle.steering == Steering::Skid)
            .map(|spin| Control {
                spin,
                ..Control::default()
            });
        CURVATURES
            .map(arc(1.0))
            .into_iter()
            .chain(REVERSE_CURVATURES.map(arc(-1.0)))
            .chain(spins)
            .collect()
    }

    /// One check further.
    fn stepped(&self, station: &Station, control: &Control) -> Station {
        let travel = control.speed * self.arc() / CHECKS as f64;
        let turn = travel * control.curvature + control.spin / CHECKS as f64;
        let midway = Motion {
            heading: station.heading + turn / 2.0,
            ..*station
        };
        Motion {
            pivot: station.pivot + midway.facing() * travel,
            heading: station.heading + turn,
            rates: *control,
        }
    }

    /// The cost a metre there, if the vehicle fits.
    fn toll(&self, station: &Station) -> Option<f64> {
        let facing = station.facing();
        let centre = station.pivot + facing * self.vehicle.lead();
        let cost = self
            .chart
            .lattice
            .index(&centre)
            .map_or(1.0, |cell| self.field.costs[cell]);
        (cost.is_finite() && self.chart.fits(&centre, &facing)).then_some(cost.into())
    }

    /// The branch that a move leads to, and the estimate from there.
    fn grow(
        &self,
        from: &Branch,
        parent: usize,
        control: &Control,
        start_speed: f64,
    ) -> Option<(Branch, f64)> {
        let (mut station, mut tolls, mut checks, mut is_at_target) = (from.station, 0.0, 0, false);
        while checks < CHECKS && !is_at_target {
            station = self.stepped(&station, control);
            (tolls, checks) = (tolls + self.toll(&station)?, checks + 1);
            is_at_target = self
                .target
                .is_met(&self.vehicle.centre(&station), &station, self.share);
        }
        let (before, radius) = (from.station.rates, self.vehicle.turning_radius);
        let least_speed = (start_speed * start_speed - self.vehicle.braking * from.driven)
            .max(0.0)
            .sqrt();
        let arcs = tolls / CHECKS as f64 * if control.speed < 0.0 { REVERSING } else { 1.0 }
            + SHIFTING * f64::from(control.speed * before.speed < 0.0)
            + SPINNING * f64::from(control.spin != 0.0 && before.spin != control.spin)
            + BENDING * radius * control.curvature.abs()
            + STEERING * radius * (control.curvature - before.curvature).abs()
            + SWERVING
                * f64::from(least_speed > Course::cornering_speed(self.vehicle, control.curvature));
        let forwards = if control.speed > 0.0 {
            from.forwards + self.arc()
        } else {
            0.0
        };
        let left = if is_at_target {
            0.0
        } else {
            self.estimate(&station)?
        };
        Some((
            Branch {
                station,
                parent,
                checks,
                cost: from.cost + arcs * self.arc(),
                driven: from.driven + self.arc(),
                forwards,
                is_at_target,
            },
            left,
        ))
    }

    fn estimate(&self, station: &Station) -> Option<f64> {
        let to_go = self.field.to_go[self.chart.lattice.index(&self.vehicle.centre(station))?];
        let turn = self.target.heading.map_or(0.0, |heading| {
            station.turn_to(heading).abs() * self.vehicle.turning_radius
        });
        to_go.is_finite().then_some(turn.max(to_go.into()))
    }

    /// Branches in one bin count as the same.
    fn bin(&self, branch: &Branch) -> (Point2<i32>, i32, bool, bool) {
        let station = &branch.station;
        let heading = (station.heading / TAU * HEADINGS)
            .round()
            .rem_euclid(HEADINGS);
        (
            station
                .pivot
                .map(|metres| (2.0 * metres / self.arc()).floor() as i32),
            heading as i32,
            station.rates.speed < 0.0,
            branch.is_at_target,
        )
    }

    fn stations(&self, branches: &[Branch], last: usize) -> Vec<Station> {
        let line: Vec<_> = std::iter::successors(Some(last), |index| Some(branches[*index].parent))
            .take_while(|index| *index > 0)
            .collect();
        let arc = |index: &usize| {
            let branch = &branches[*index];
            std::iter::successors(Some(branches[branch.parent].station), |station| {
                Some(self.stepped(station, &branch.station.rates))
            })
            .skip(1)
            .take(branch.checks)
        };
        line.iter().rev().flat_map(arc).collect()
    }
}
