//! Gathers a drive as it is mapped, and writes `map`'s files.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use egosphere_core::{Attribute, Frame, Rig, Sensor, UtmZone};
use egosphere_drivers::FileError;
use egosphere_perception::Observation;
use egosphere_worldmodel::{DRIVING_LEVEL, Departure, Snapshot, Viewpoint};

use super::spool::Spool;
use super::{summary, terrain_png, terrain_tif, write_file, write_image};
use crate::{Listener, Status};

const SUMMARY: &str = "summary.json";
const LAYERS: &str = "terrain.tif";
const PICTURE: &str = "terrain.png";
const IMAGES: &str = "images";
const TRAJECTORY: &str = "trajectory.tum";
/// The picture's path has a point this often, in metres.
const TRACK_STEP_M: f64 = 0.5;

/// How the spooled tiles lie in the map frame.
pub(super) struct Terrain {
    pub(super) viewpoint: Viewpoint,
    pub(super) cell_size: f64,
    pub(super) zone: Option<UtmZone>,
}

/// A [`Listener`] that writes a folder of results.
pub struct MapWriter {
    folder: PathBuf,
    rig: Rig,
    pictured: Vec<Attribute>,
    started: Instant,
    trajectory: BufWriter<File>,
    /// In `odom`.
    track: Vec<[f64; 2]>,
    spool: Spool,
    /// How many readings each sensor has given.
    counts: BTreeMap<Sensor, u64>,
}

impl MapWriter {
    /// Creates the folder if need be. Each reading's images of the `pictured` attributes are saved
    /// too.
    pub fn create(folder: &Path, rig: &Rig, pictured: &[Attribute]) -> Result<Self, FileError> {
        fs::create_dir_all(folder)
            .map_err(|error| FileError::new(folder, format!("cannot make the folder: {error}")))?;
        remove_earlier_results(folder)?;
        let trajectory = folder.join(TRAJECTORY);
        Ok(Self {
            trajectory: BufWriter::new(
                File::create(&trajectory).map_err(|error| FileError::new(&trajectory, error))?,
            ),
            spool: Spool::new(folder).map_err(|error| FileError::new(folder, error))?,
            folder: folder.to_owned(),
            rig: rig.clone(),
            pictured: pictured.to_vec(),
            started: Instant::now(),
            track: Vec::new(),
            counts: BTreeMap::new(),
        })
    }

    /// Writes the terrain and the summary, and gives the summary.
    pub fn finish(
        mut self,
        snapshot: &Snapshot,
        status: &Status,
    ) -> Result<serde_json::Value, FileError> {
        let folder = &self.folder;
        self.trajectory
            .flush()
            .map_err(|error| FileError::new(&folder.join(TRAJECTORY), error))?;
        let level = &snapshot.levels()[DRIVING_LEVEL];
        (level
            .tiles()
            .try_for_each(|(index, tile)| self.spool.hold(index, tile)))
        .map_err(|error| FileError::new(folder, error))?;
        if self.spool.indices().is_empty() && status.scans() + status.frames() > 0 {
            tracing::warn!("the map is empty: no range was measured, or see {SUMMARY} for drops");
        }
        let viewpoint = snapshot.viewpoint(Frame::Map, snapshot.time().unwrap_or_default());
        let terrain = Terrain {
            viewpoint: viewpoint.map_err(|error| FileError::new(folder, error))?,
            cell_size: level.cell_size(),
            zone: snapshot.georeference().zone,
        };
        let picture = terrain_png::write(
            &folder.join(PICTURE),
            &terrain,
            &mut self.spool,
            &self.track,
        );
        let layers = terrain_tif::write(&folder.join(LAYERS), &terrain, &mut self.spool);
        let summary = summary::summarise(status, snapshot.georeference(), self.started.elapsed());
        write_file(&folder.join(SUMMARY), |file| {
            Ok(writeln!(file, "{summary:#}")?)
        })?;
        picture.and(layers).map(|()| summary)
    }

    fn follow(&mut self, observation: &Observation, snapshot: &Snapshot) -> std::io::Result<()> {
        let odom_from_body = observation.body.odom_from_body;
        let place = [odom_from_body.translation.x, odom_from_body.translation.y];
        // The last point follows the vehicle until it is a step from the one before.
        if let [.., before, last] = &self.track[..]
            && (last[0] - before[0]).hypot(last[1] - before[1]) < TRACK_STEP_M
        {
            self.track.pop();
        }
        self.track.push(place);
        let pose = snapshot.georeference().map_from_odom * odom_from_body;
        let ([x, y, z], [qx, qy, qz, qw]) =
            (pose.translation.vector.into(), pose.rotation.coords.into());
        let time = observation.body.time;
        writeln!(
            self.trajectory,
            "{time} {x:.6} {y:.6} {z:.6} {qx:.9} {qy:.9} {qz:.9} {qw:.9}"
        )
    }

    fn save_pictures(&self, observation: &Observation, number: u64) -> Result<(), FileError> {
        let available = observation.images.attributes();
        for &attribute in self
            .pictured
            .iter()
            .filter(|attribute| available.contains(attribute))
        {
            let folder = self
                .folder
                .join(IMAGES)
                .join(self.rig.name(observation.sensor))
                .join(attribute.name());
            fs::create_dir_all(&folder).map_err(|error| FileError::new(&folder, error))?;
            let path = folder.join(format!("{number:06}.png"));
            let image = observation
                .images
                .fetch(attribute)
                .map_err(|error| FileError::new(&path, error))?;
            write_image(&path, attribute, &image)?;
        }
        Ok(())
    }
}

/// So that the folder never holds a mix of two runs. Files of other names are left alone.
fn remove_earlier_results(folder: &Path) -> Result<(), FileError> {
    let entries = |folder: PathBuf| {
        let entries = fs::read_dir(folder).into_iter().flatten().flatten();
        entries.map(|entry| entry.path())
    };
    let is_numbered = |path: &PathBuf| {
        let number = path
            .file_name()
            .and_then(|name| name.to_str()?.strip_suffix(".png"));
        number.is_some_and(|digits| digits.len() >= 6 && digits.parse::<u64>().is_ok())
    };
    let pictures = entries(folder.join(IMAGES))
        .flat_map(|sensor| {
            Attribute::ALL
                .iter()
                .map(move |kind| sensor.join(kind.name()))
        })
        .flat_map(entries)
        .filter(is_numbered);
    let results = [SUMMARY, LAYERS, PICTURE].map(|name| folder.join(name));
    let mut earlier = results
        .into_iter()
        .chain(pictures)
        .filter(|path| path.is_file());
    earlier
        .try_for_each(|path| fs::remove_file(&path).map_err(|error| FileError::new(&path, error)))
}

impl Listener for MapWriter {
    /// The trajectory has a line for each scan; in a rig without LiDAR, for each frame.
    fn observed(
        &mut self,
        observation: &Observation,
        snapshot: &Snapshot,
    ) -> Result<(), FileError> {
        if matches!(observation.sensor, Sensor::Lidar(_)) || self.rig.lidars.is_empty() {
            (self.follow(observation, snapshot))
                .map_err(|error| FileError::new(&self.folder.join(TRAJECTORY), error))?;
        }
        let count = self.counts.entry(observation.sensor).or_default();
        let number = std::mem::replace(count, *count + 1);
        self.save_pictures(observation, number)
    }

    fn departed(&mut self, departure: &Departure) -> Result<(), FileError> {
        if departure.level != DRIVING_LEVEL {
            return Ok(());
        }
        (self.spool.write(departure.index, &departure.tile))
            .map_err(|error| FileError::new(&self.folder, error))
    }
}
