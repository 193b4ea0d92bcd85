//! A path, cut into manoeuvres where the gear changes.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use egosphere_core::{Course, Motion, Pursuit, Vehicle};
use nalgebra::Point2;

use super::hybrid::Station;
use crate::primitive::Manoeuvre;

pub(crate) struct Path {
    pub(super) stations: Vec<Station>,
    /// Each with its stations.
    pub(super) manoeuvres: Vec<(Manoeuvre, Range<usize>)>,
    /// How many stations the executor has passed. The next round of planning reads it.
    pub(super) passed: AtomicUsize,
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
