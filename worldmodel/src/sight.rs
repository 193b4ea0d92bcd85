//! What-Is, for an eye that is somewhere else: what it could see, and what a LiDAR there should
//! give.

use egosphere_core::{FetchError, Image, Lidar, Pose, UnknownName};
use egosphere_shaders::Queue;
use egosphere_shaders::map::Sight;
use nalgebra::Point3;

use crate::{CellIndex, DRIVING_LEVEL, Grid, QueryError, Region, Snapshot, Viewpoint};

/// No eye or target is further than this from the map's heights, in metres.
const HIGHEST_M: f64 = 1e5;

impl Snapshot {
    fn sight(
        &self,
        queue: &mut Queue,
        level: usize,
        eye: Point3<f64>,
    ) -> Result<Sight, QueryError> {
        let level = self.level(level)?;
        if !(level.contains(eye.xy().into()) && eye.z.abs() < HIGHEST_M) {
            return Err(QueryError::OutOfRange(
                "the eye must be over the level's own square; ask a coarser level".to_owned(),
            ));
        }
        let tiles = level
            .square
            .tiles()
            .map(|(_, slot)| level.tiles[slot].as_ref().map(|tile| tile.values()));
        Ok(Sight::new(queue, level.square.placement(eye, 0.0), tiles))
    }

    /// The layer `visibility` over a whole level: 1 where a point `height` over the ground can be
    /// seen from `eye`, and 0 where it is hidden.
    pub fn visibility(
        &self,
        viewpoint: &Viewpoint,
        eye: [f64; 3],
        height: f64,
        level: usize,
    ) -> Result<Grid, QueryError> {
        self.queues
            .lend(|queue| self.visibility_on(queue, viewpoint, (eye, height), level))
    }

    /// Likewise, on a queue of the caller's.
    pub fn visibility_on(
        &self,
        queue: &mut Queue,
        viewpoint: &Viewpoint,
        (eye, height): ([f64; 3], f64),
        level: usize,
    ) -> Result<Grid, QueryError> {
        if !(0.0..HIGHEST_M).contains(&height) {
            return Err(QueryError::Invalid(format!(
                "a target's height must be from 0 to {HIGHEST_M} m"
            )));
        }
        let sight = self.sight(
            queue,
            level,
            viewpoint
                .frame_from_odom
                .inverse_transform_point(&eye.into()),
        )?;
        let (visible, map) = (
            sight.visibility(queue, height).map_err(FetchError::from)?,
            &self.levels[level],
        );
        let first = map.square.first.cell(0).0;
        let grid = Grid::covering(
            viewpoint,
            &Region::whole(map, viewpoint),
            map.cell_size(),
            1,
        )?;
        Ok(
            grid.sample(viewpoint, ["visibility"].into_iter(), |place, put| {
                let [x, y] = [0, 1].map(|axis| {
                    (CellIndex::at(place, map.cell_size()).0[axis] - first[axis]) as usize
                });
                put(
                    0,
                    (x.max(y) < map.cells()).then(|| visible[y * map.cells() + x].into()),
                );
            }),
        )
    }

    /// The range image that a LiDAR should give with the body at this pose, or where it is; and
    /// that LiDAR's name. With no name it is the first, or in a rig without any, a usual one.
    pub fn expected_view(
        &self,
        viewpoint: &Viewpoint,
        frame_from_body: Option<Pose>,
        name: Option<&str>,
    ) -> Result<(String, Image), QueryError> {
        let lidars = &self.rig.lidars;
        let unknown = |name| {
            UnknownName::new(
                "LiDAR",
                name,
                lidars.iter().map(|lidar| lidar.name.as_str()),
            )
        };
        let lidar = match name {
            Some(name) => lidars
                .iter()
                .find(|lidar| lidar.name == name)
                .ok_or_else(|| unknown(name))?
                .clone(),
            None => lidars.first().cloned().unwrap_or_else(Lidar::default),
        };
        let odom_from_body = match frame_from_body {
            Some(pose) => viewpoint.frame_from_odom.inv_mul(&pose),
            None => self.body()?.odom_from_body,
        };
        let pose = odom_from_body * lidar.body_from_sensor;
        let image = self.queues.lend(|queue| {
            self.sight(queue, DRIVING_LEVEL, pose.translation.vector.into())?
                .expected_view(queue, &(&lidar).into(), &pose)
                .map_err(|error| QueryError::Fetch(error.into()))
        })?;
        Ok((lidar.name, image))
    }
}
