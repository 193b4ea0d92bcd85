//! The driving level as the subsystem sees it: where the vehicle fits, and what each cell costs.

use egosphere_core::{Motion, Vehicle, distances};
use nalgebra::{Point2, Vector2};

use super::doubts::{BlindSpots, doubt_thickets, note_blind_spots};
use crate::node::Failure;
use crate::search::Search;
use crate::situation::Situation;
use crate::target::Leg;
use crate::world::{DRIVING_LEVEL, Lattice, Layers};

/// The weight of the easiest ground.
const EASY: f32 = 10.0;
/// What is added to 1 in a cell's cost: on the hardest going, on unseen ground, on unseen ground
/// beside a hole (ditches go on), and right beside an obstacle.
const HARD: f32 = 2.0;
const UNSEEN: f32 = 0.5;
const BESIDE_HOLE: f32 = 8.0;
const GRAZING: f32 = 2.5;
/// The reach of those last two, in the vehicle's widths.
const HOLE_REACH: f32 = 6.0;
const GRAZING_REACH: f32 = 1.2;
/// And a width away from a line that is to be kept to, or from a route; up to so many widths.
const STRAYING: [f32; 2] = [0.5, 0.004];
const STRAYING_REACH: f32 = 8.0;
/// The footprint is grown by this share of a cell: more than the primitive level does.
const MARGIN: f64 = 0.7;
/// A way past the map's edge is taken to cost this much a metre.
const BEYOND: f64 = 1.0 + UNSEEN as f64;

#[derive(Default)]
pub(super) struct Chart {
    pub(super) lattice: Lattice,
    vehicle: Vehicle,
    start: Motion,
    ease: Vec<f32>,
    speed_limits: Vec<f32>,
    /// From each cell to the nearest closed one, in metres.
    gaps: Vec<f32>,
    /// A metre; infinite where the vehicle's middle cannot be.
    costs: Vec<f32>,
    /// Round the grown footprint, from its middle.
    outline: Vec<Vector2<f64>>,
}

impl Chart {
    /// `shunned` places are closed too.
    pub(super) fn read(
        situation: &Situation,
        blind_spots: &mut BlindSpots,
        shunned: impl Iterator<Item = Point2<f64>>,
    ) -> Result<Self, Failure> {
        let Layers {
            lattice,
            values: [mut ease, heights, keep_out, speed_limits],
        } = situation.world.layers(
            DRIVING_LEVEL,
            None,
            [
                "traversability",
                "obstacle_height",
                "keep_out",
                "speed_limit",
            ],
        )?;
        let (vehicle, here) = (situation.vehicle, situation.place());
        doubt_thickets(&mut ease, &heights, &lattice, &here, &vehicle);
        let source = |is_one: bool| if is_one { 0.0 } else { f32::INFINITY };
        let mut gaps: Vec<f32> = ease
            .iter()
            .zip(&keep_out)
            .map(|(ease, keep_out)| source(*ease == 0.0 || *keep_out > 0.0))
            .collect();
        let mut holes: Vec<f32> = heights.iter().map(|height| source(*height < 0.0)).collect();
        let blind = note_blind_spots(blind_spots, &lattice, &ease, &here, &vehicle);
        blind
            .into_iter()
            .chain(shunned.filter_map(|place| lattice.index(&place)))
            .for_each(|cell| gaps[cell] = 0.0);
        for values in [&mut gaps, &mut holes] {
            distances(values, lattice.columns);
            values
                .iter_mut()
                .for_each(|cells| *cells *= lattice.cell_size as f32);
        }
        let (width, margin) = (vehicle.width as f32, MARGIN * lattice.cell_size);
        let narrowest = (vehicle.width / 2.0 + margin + 0.4 * lattice.cell_size) as f32;
        let cost = |cell: usize| {
            let graze = (1.0 - (gaps[cell] - narrowest) / (GRAZING_REACH * width)).max(0.0);
            let going = match ease[cell].is_nan() {
                true => UNSEEN + BESIDE_HOLE * (1.0 - holes[cell] / (HOLE_REACH * width)).max(0.0),
                false => HARD * (1.0 - ease[cell]),
            };
            // The vehicle may stand nearer to something than it would choose to, and must get away.
            let is_closed = gaps[cell] < narrowest
                && (gaps[cell] == 0.0 || (lattice.middle(cell) - here).norm() > vehicle.length);
            if is_closed {
                f32::INFINITY
            } else {
                1.0 + going + GRAZING * graze * graze
            }
        };
        let mut costs: Vec<f32> = (0..ease.len()).map(cost).collect();
        lattice
            .index(&here)
            .into_iter()
            .for_each(|cell| costs[cell] = costs[cell].min(1.0 + HARD + GRAZING));
        Ok(Self {
            lattice,
            vehicle,
            start: situation.motion,
            ease,
            speed_limits,
            gaps,
            costs,
            outline: outline(&vehicle, margin, lattice.cell_size),
        })
    }

    /// Whether the footprint is clear there. What is under the vehicle now does not count.
    pub(super) fn fits(&self, centre: &Point2<f64>, facing: &Vector2<f64>) -> bool {
        let gap = |place: &Point2<f64>| {
            self.lattice
                .index(place)
                .map_or(f32::INFINITY, |cell| self.gaps[cell])
        };
        let (reach, left) = (self.outline[0], Vector2::new(-facing.y, facing.x));
        if f64::from(gap(centre)) > 1.1 * reach.norm() + 1.5 * self.lattice.cell_size {
            return true;
        }
        let is_under_start = |place: &Point2<f64>| {
            let (offset, along) = (
                place - self.vehicle.centre(&self.start),
                self.start.facing(),
            );
            along.dot(&offset).abs() <= reach.x + 0.02
                && along.perp(&offset).abs() <= reach.y + 0.02
        };
        self.outline
            .iter()
            .map(|point| centre + facing * point.x + left * point.y)
            .all(|place| gap(&place) > 0.0 || is_under_start(&place))
    }

    /// The greatest speed with the middle at this place.
    pub(super) fn speed_at(&self, centre: &Point2<f64>, top: f64) -> f64 {
        /// The share of the top speed that is kept on the worst going, and the ease that costs
        /// none.
        const SLOWEST: f32 = 0.3;
        const GOOD_GOING: f32 = 0.7;
        let (Some(cell), width) = (self.lattice.index(centre), self.vehicle.width as f32) else {
            return top;
        };
        let room = (self.gaps[cell] / width - 0.75)
            .min(self.ease[cell] / GOOD_GOING)
            .clamp(0.0, 1.0);
        (top * f64::from(SLOWEST + (1.0 - SLOWEST) * room)).min(self.speed_limits[cell].into())
    }

    /// The costs of a leg: a metre in each cell, and from each cell on to the target.
    pub(super) fn field(&self, leg: &Leg, share: f64) -> Field {
        let (lattice, width) = (&self.lattice, self.vehicle.width as f32);
        let mut strays = vec![f32::INFINITY; self.costs.len()];
        let mut marks = Vec::new();
        let mut remaining = 0.0;
        for [from, to] in leg.route.array_windows().rev() {
            let length = (to - from).norm();
            let pieces = (length / lattice.cell_size).ceil().clamp(1.0, 1e5);
            for piece in 0..pieces as usize {
                let place = to + (from - to) * (piece as f64 / pieces);
                match lattice.index(&place) {
                    Some(cell) => strays[cell] = 0.0,
                    None if piece % 32 == 0 => {
                        marks.push((place, remaining + length * piece as f64 / pieces))
                    }
                    None => {}
                }
            }
            remaining += length;
        }
        distances(&mut strays, lattice.columns);
        let (pull, cell_size) = (
            STRAYING[usize::from(leg.target.from.is_none())],
            lattice.cell_size as f32,
        );
        let costs: Vec<f32> = self
            .costs
            .iter()
            .zip(strays)
            .map(|(cost, cells)| cost + pull * (cells * cell_size / width).min(STRAYING_REACH))
            .collect();
        let weights: Vec<u8> = costs
            .iter()
            .map(|cost| {
                if cost.is_finite() {
                    (cost * EASY) as u8
                } else {
                    0
                }
            })
            .collect();
        let unit = lattice.cell_size / f64::from(EASY);
        let mut search = Search::new(lattice.columns, &weights);
        let mut spread = |is_on_map, marks| {
            search.costs_to(
                self.goals(leg, share, is_on_map, marks)
                    .map(|(cell, metres)| (cell, metres / unit)),
            )
        };
        let mut to_go = spread(lattice.index(&leg.target.place).is_some(), marks);
        // What parts the vehicle from a target on the map may end beyond the map's edge.
        let here = lattice.index(&self.vehicle.centre(&self.start));
        if here.is_some_and(|cell| to_go[cell].is_infinite())
            && (0..to_go.len()).any(|cell| to_go[cell].is_finite() && lattice.is_edge(cell))
        {
            to_go = spread(false, vec![(leg.target.place, 0.0)]);
        }
        to_go.iter_mut().for_each(|cost| *cost *= unit as f32);
        Field { costs, to_go }
    }

    /// The cells at the target if it is on the map; else those at the map's edge, each with the
    /// cost of going on by way of `marks`: places of the route, and the metres that are left from
    /// them.
    fn goals(
        &self,
        leg: &Leg,
        share: f64,
        is_on_map: bool,
        mut marks: Vec<(Point2<f64>, f64)>,
    ) -> impl Iterator<Item = (usize, f64)> {
        /// Only the marks nearest to the map are tried.
        const MOST_MARKS: usize = 24;
        let (lattice, target) = (self.lattice, leg.target);
        marks.sort_by(|a, b| {
            (a.0 - self.start.pivot)
                .norm()
                .total_cmp(&(b.0 - self.start.pivot).norm())
        });
        marks.truncate(MOST_MARKS);
        let radius = (share * target.tolerance).max(lattice.cell_size * 0.75);
        (0..lattice.rows)
            .flat_map(move |y| (0..lattice.columns).map(move |x| (x, y)))
            .filter_map(move |(x, y)| {
                let (cell, is_edge) = (
                    y * lattice.columns + x,
                    x.min(y) == 0 || x + 1 == lattice.columns || y + 1 == lattice.rows,
                );
                let middle = lattice.corner
                    + Vector2::new(x as f64 + 0.5, y as f64 + 0.5) * lattice.cell_size;
                if is_on_map {
                    return ((middle - target.place).norm_squared() <= radius * radius)
                        .then_some((cell, 0.0));
                }
                let onward = marks
                    .iter()
                    .take_while(|_| is_edge)
                    .map(|(place, left)| BEYOND * ((place - middle).norm() + left));
                Some((cell, onward.min_by(f64::total_cmp)?))
            })
    }
}

/// In metres of the easiest ground.
pub(super) struct Field {
    pub(super) costs: Vec<f32>,
    pub(super) to_go: Vec<f32>,
}

/// The first point is the front left corner.
fn outline(vehicle: &Vehicle, margin: f64, cell_size: f64) -> Vec<Vector2<f64>> {
    let half = Vector2::new(vehicle.length, vehicle.width) / 2.0 + Vector2::repeat(margin);
    let corners = [
        [1.0, 1.0],
        [1.0, -1.0],
        [-1.0, -1.0],
        [-1.0, 1.0],
        [1.0, 1.0],
    ]
    .map(|signs| half.component_mul(&Vector2::from(signs)));
    let side = |&[from, to]: &[Vector2<f64>; 2]| {
        let pieces = ((to - from).norm() / (0.7 * cell_size)).ceil();
        (0..pieces as usize).map(move |piece| from + (to - from) * (piece as f64 / pieces))
    };
    corners.array_windows().flat_map(side).collect()
}
