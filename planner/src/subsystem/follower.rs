//! The subsystem level's executor: hands a path's manoeuvres down, one after another.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use egosphere_core::Pursuit;
use nalgebra::Point2;

use super::Pathfinder;
use super::path::Path;
use crate::node::{Executor, Turn};
use crate::primitive::Manoeuvre;
use crate::situation::{Command, Situation};
use crate::target::{Leg, length_of};

/// A manoeuvre is over within this share of the vehicle's length, or this many radians, of its end.
const NEARLY_LENGTHS: f64 = 0.06;
const NEARLY_RADIANS: f64 = 0.06;

#[derive(Default)]
pub(crate) struct Follower {
    path: Option<Arc<Path>>,
    manoeuvre: usize,
    pursuit: Option<Pursuit>,
}

impl Executor for Follower {
    type Planner = Pathfinder;
    type Order = Manoeuvre;

    const NAME: &'static str = "subsystem";
    const PATIENCE_S: f64 = 4.0;
    const MOST_SETBACKS: usize = 4;

    fn describe(leg: &Leg) -> String {
        format!("follow a route of {:.0} m", length_of(&leg.route))
    }

    fn interval(situation: &Situation) -> f64 {
        situation.settings.subsystem_interval
    }

    fn execute(
        &mut self,
        _: &Command<Leg>,
        path: &Arc<Path>,
        situation: &Situation,
    ) -> Turn<Manoeuvre> {
        if self.path.as_ref().is_none_or(|old| !Arc::ptr_eq(old, path)) {
            *self = Self {
                path: Some(path.clone()),
                ..Self::default()
            };
        }
        let (motion, vehicle) = (&situation.motion, &situation.vehicle);
        while let Some((manoeuvre, stations)) = path.manoeuvres.get(self.manoeuvre) {
            let (order, share, is_over) = match manoeuvre {
                Manoeuvre::Face(heading) => (
                    manoeuvre.clone(),
                    0.0,
                    motion.turn_to(*heading).abs() < NEARLY_RADIANS,
                ),
                Manoeuvre::Drive(course, _) => {
                    let pursuit = self
                        .pursuit
                        .get_or_insert_with(|| course.join(&motion.pivot, vehicle.length));
                    pursuit.update(course, &motion.pivot);
                    let is_over =
                        course.length() - pursuit.travelled() < NEARLY_LENGTHS * vehicle.length;
                    (
                        Manoeuvre::Drive(course.clone(), *pursuit),
                        pursuit.travelled() / course.length(),
                        is_over,
                    )
                }
            };
            if !is_over {
                let passed = stations.start + (share * stations.len() as f64).round() as usize;
                path.passed
                    .store(passed.saturating_sub(1), Ordering::Relaxed);
                return Turn::Order(
                    order,
                    path.manoeuvres
                        .get(self.manoeuvre + 1)
                        .map(|(next, _)| next.clone()),
                );
            }
            (self.manoeuvre, self.pursuit) = (self.manoeuvre + 1, None);
        }
        Turn::Replan("the path has ended")
    }

    fn outline(path: &Path) -> Vec<Point2<f64>> {
        path.stations.iter().map(|station| station.pivot).collect()
    }
}
