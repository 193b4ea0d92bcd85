//! A whole drive's tiles and path, on one grid that lies along the map frame's axes.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::Arc;

use egosphere_core::{Georeference, Pose, Time, UtmZone};
use egosphere_worldmodel::{Snapshot, Tile, TileIndex, Viewpoint, regrid};

use super::spool::Spool;

/// The picture's path has a point this often, in metres.
const TRACK_STEP_M: f64 = 0.5;

/// How spooled tiles lie in the map frame.
pub(super) struct Terrain {
    pub(super) viewpoint: Viewpoint,
    pub(super) cell_size: f64,
    pub(super) zone: Option<UtmZone>,
}

pub(super) struct Sheet {
    cell_size: f64,
    /// Near the start, so that heights are small. `None` while the map frame is provisional.
    map_from_sheet: Option<Pose>,
    /// What came until then, in `odom`.
    early: (Spool, Vec<(Time, Pose)>),
    pub(super) spool: Spool,
    pub(super) track: Vec<[f64; 2]>,
    trajectory: BufWriter<File>,
}

impl Sheet {
    pub(super) fn new(folder: &Path, trajectory: File, cell_size: f64) -> io::Result<Self> {
        Ok(Self {
            cell_size,
            map_from_sheet: None,
            early: (Spool::new(folder)?, Vec::new()),
            spool: Spool::new(folder)?,
            track: Vec::new(),
            trajectory: BufWriter::new(trajectory),
        })
    }

    /// `sheet_from_odom`, unless the map frame is provisional.
    fn place(&mut self, georeference: &Georeference) -> io::Result<Option<Pose>> {
        if self.map_from_sheet.is_none() && !georeference.is_provisional {
            self.map_from_sheet = Some(
                Georeference::starting_at(
                    georeference.map_from_odom.translation.vector.into(),
                    None,
                )
                .map_from_odom,
            );
            for index in self.early.0.indices() {
                self.early.0.read(index)?.map_or(Ok(()), |tile| {
                    self.add_tile(index, &tile, georeference, Spool::write)
                })?;
            }
            std::mem::take(&mut self.early.1)
                .into_iter()
                .try_for_each(|(time, pose)| self.add_pose(time, pose, georeference))?;
        }
        Ok(self
            .map_from_sheet
            .map(|map_from_sheet| map_from_sheet.inv_mul(&georeference.map_from_odom)))
    }

    /// `keep` is how the spool is to take it.
    pub(super) fn add_tile(
        &mut self,
        index: TileIndex,
        tile: &Arc<Tile>,
        georeference: &Georeference,
        keep: fn(&mut Spool, TileIndex, &Arc<Tile>) -> io::Result<()>,
    ) -> io::Result<()> {
        match self.place(georeference)? {
            Some(sheet_from_odom) => regrid(index, tile, self.cell_size, &sheet_from_odom)
                .iter()
                .try_for_each(|(index, part)| keep(&mut self.spool, *index, part)),
            None => self.early.0.write(index, tile),
        }
    }

    pub(super) fn add_pose(
        &mut self,
        time: Time,
        odom_from_body: Pose,
        georeference: &Georeference,
    ) -> io::Result<()> {
        let Some(sheet_from_odom) = self.place(georeference)? else {
            self.early.1.push((time, odom_from_body));
            return Ok(());
        };
        // The last point follows the vehicle until it is a step from the one before.
        if let [.., before, last] = &self.track[..]
            && (last[0] - before[0]).hypot(last[1] - before[1]) < TRACK_STEP_M
        {
            self.track.pop();
        }
        self.track.push(
            (sheet_from_odom * odom_from_body)
                .translation
                .vector
                .xy()
                .into(),
        );
        let pose = georeference.map_from_odom * odom_from_body;
        let ([x, y, z], [qx, qy, qz, qw]) =
            (pose.translation.vector.into(), pose.rotation.coords.into());
        writeln!(
            self.trajectory,
            "{time} {x:.6} {y:.6} {z:.6} {qx:.9} {qy:.9} {qz:.9} {qw:.9}"
        )
    }

    /// Adds the last snapshot's level. A map frame that is still provisional is taken as it is.
    pub(super) fn finish(&mut self, snapshot: &Snapshot, level: usize) -> io::Result<Terrain> {
        let Georeference {
            map_from_odom,
            zone,
            ..
        } = *snapshot.georeference();
        let settled = Georeference::new(map_from_odom, zone);
        self.place(&settled)?;
        snapshot.sensed_levels()[level]
            .tiles()
            .try_for_each(|(index, tile)| self.add_tile(index, tile, &settled, Spool::hold))?;
        self.trajectory.flush()?;
        let now = snapshot
            .time()
            .unwrap_or_default()
            .seconds_since(snapshot.epoch());
        Ok(Terrain {
            viewpoint: Viewpoint::of_sheet(self.map_from_sheet.unwrap_or_default(), now),
            cell_size: self.cell_size,
            zone,
        })
    }
}
