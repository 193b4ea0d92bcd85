//! A path, cut into manoeuvres where the gear changes, and the executor that hands them down.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use egosphere_core::{Course, Motion, Pursuit, Vehicle};
use nalgebra::Point2;

use super::hybrid::Station;
use super::{Leg, Pathfinder};
use crate::node::{Executor, Turn};
use crate::primitive::Manoeuvre;
use crate::situation::{Command, Situation};

/// A manoeuvre is over within this share of the vehicle's length, or this many radians, of its end.
const NEARLY_LENGTHS: f64 = 0.06;
const NEARLY_RADIANS: f64 = 0.06;

pub(crate) struct Path {
    stations: Vec<Station>,
    /// Each with its stations.
    manoeuvres: Vec<(Manoeuvre, Range<usize>)>,
    /// How many stations the executor has passed. The next round of planning reads it.
    passed: AtomicUsize,
}

impl Path {
    /// `speed_at` gives the greatest speed at a station.
    pub(super) fn new(
        vehicle: &Vehicle,
        start: &Motion,
        stations: Vec<Station>,
        speed_at: impl Fn(&Station) -> f64,
    ) -> Self {
        let (mut manoeuvres, mut from, mut first) = (Vec::new(), *start, 0);
        for run in
            stations.chunk_by(|a, b| a.rates.speed == b.rates.speed && a.rates.spin == b.rates.spin)
        {
            let (end, places): (_, Vec<_>) = (
                run[run.len() - 1],
                [&from]
                    .into_iter()
                    .chain(run)
                    .map(|station| (station.pivot, speed_at(station)))
                    .collect(),
            );
            let course = Course::new(vehicle, &places, end.rates.speed < 0.0)
                .filter(|_| end.rates.speed != 0.0);
            let manoeuvre = course.map_or(Manoeuvre::Face(end.heading), |course| {
                Manoeuvre::Drive(Arc::new(course), Pursuit::default())
            });
            manoeuvres.push((manoeuvre, first..first + run.len()));
            (from, first) = (end, first + run.len());
        }
        Self {
            stations,
            manoeuvres,
            passed: AtomicUsize::new(0),
        }
    }

    /// Where the vehicle should be, and the stations after that.
    pub(super) fn rest(&self) -> Option<(&Station, &[Station])> {
        self.stations
            .get(self.passed.load(Ordering::Relaxed)..)?
            .split_first()
    }

    /// The place about this many metres on.
    pub(crate) fn ahead(&self, metres: f64) -> Option<Point2<f64>> {
        let (here, rest) = self.rest()?;
        Some(
            rest.iter()
                .find(|station| (station.pivot - here.pivot).norm() > metres)
                .or(rest.last())?
                .pivot,
        )
    }
}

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
        let metres: f64 = leg
            .route
            .array_windows()
            .map(|[from, to]| (to - from).norm())
            .sum();
        format!("follow a route of {metres:.0} m")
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
