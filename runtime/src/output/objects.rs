//! `objects.jsonl`, and the movers' paths for the picture.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufWriter, Write};

use egosphere_core::{Pose, Time};
use egosphere_entities::{ClassId, Library, Solid};
use egosphere_worldmodel::Snapshot;
use nalgebra::{Point3, Vector2};

/// Of the file's format.
const VERSION: u32 = 1;
/// A static object is listed until it has been out of sight for this many seconds.
const LISTED_S: f64 = 0.55;
/// Lines wait for the map frame to be settled, but no more than so many.
const MOST_WAITING: usize = 200_000;
/// A path has a point this often, in metres; all together have no more than so many.
const PATH_STEP_M: f64 = 0.5;
const MOST_POINTS: usize = 200_000;

struct Line {
    scan: u64,
    id: u64,
    class: (ClassId, f64),
    solid: Solid,
    velocity: Vector2<f64>,
    is_moving: bool,
}

/// Where an object has moved, and its last box, in the map frame.
#[derive(Default)]
pub(super) struct Trail {
    pub(super) path: Vec<Point3<f64>>,
    pub(super) last: Solid,
}

pub(super) struct ObjectList {
    file: BufWriter<File>,
    waiting: Vec<Line>,
    pub(super) trails: BTreeMap<u64, Trail>,
    points: usize,
}

impl ObjectList {
    pub(super) fn new(file: File) -> Self {
        Self {
            file: BufWriter::new(file),
            waiting: Vec::new(),
            trails: BTreeMap::new(),
            points: 0,
        }
    }

    pub(super) fn add(&mut self, scan: u64, time: Time, snapshot: &Snapshot) -> io::Result<()> {
        let listed = snapshot
            .census()
            .objects()
            .filter(|object| !object.is_static || time.seconds_since(object.state.time) < LISTED_S);
        self.waiting.extend(listed.filter_map(|object| {
            let state = object.at(time)?;
            Some(Line {
                scan,
                id: object.id,
                class: (object.class(), object.confidence()),
                solid: state.solid,
                velocity: state.velocity,
                is_moving: object.is_moving,
            })
        }));
        match snapshot.georeference().is_provisional && self.waiting.len() < MOST_WAITING {
            true => Ok(()),
            false => self.write_waiting(snapshot),
        }
    }

    pub(super) fn finish(&mut self, snapshot: &Snapshot) -> io::Result<()> {
        self.write_waiting(snapshot)
            .and_then(|()| self.file.flush())
    }

    fn write_waiting(&mut self, snapshot: &Snapshot) -> io::Result<()> {
        let lines = std::mem::take(&mut self.waiting);
        lines.iter().try_for_each(|line| {
            self.write(
                line,
                &snapshot.georeference().map_from_odom,
                snapshot.census().library(),
            )
        })
    }

    fn write(&mut self, line: &Line, map_from_odom: &Pose, library: &Library) -> io::Result<()> {
        let solid = line.solid.moved(map_from_odom);
        if line.is_moving && self.points < MOST_POINTS {
            let trail = self.trails.entry(line.id).or_default();
            trail.last = solid;
            if trail
                .path
                .last()
                .is_none_or(|last| (solid.centre - last).norm() > PATH_STEP_M)
            {
                trail.path.push(solid.centre);
                self.points += 1;
            }
        }
        let rounded = |value: f64| (value * 1e3).round() / 1e3 + 0.0;
        let record = Record {
            format_version: VERSION,
            scan: line.scan,
            id: line.id,
            class: &library.get(line.class.0).name,
            confidence: rounded(line.class.1),
            position: solid.centre.map(rounded).into(),
            size: solid.size.map(rounded).into(),
            heading: rounded(solid.heading()),
            velocity: (map_from_odom * line.velocity.push(0.0))
                .map(rounded)
                .into(),
            moving: line.is_moving,
        };
        serde_json::to_writer(&mut self.file, &record)?;
        self.file.write_all(b"\n")
    }
}

#[derive(serde::Serialize)]
struct Record<'a> {
    format_version: u32,
    scan: u64,
    id: u64,
    class: &'a str,
    confidence: f64,
    position: [f64; 3],
    size: [f64; 3],
    heading: f64,
    velocity: [f64; 3],
    moving: bool,
}
