//! Between the world model's types and those that several methods of the API share.

use egosphere_core::Pose;
use egosphere_proto::v1 as api;
use egosphere_worldmodel::{DRIVING_LEVEL, Grid, Layer, OwnState, QueryError};
use nalgebra::Vector3;

pub(crate) fn point([x, y]: [f64; 2]) -> api::Point2 {
    api::Point2 { x, y }
}

pub(crate) fn vector(vector: &Vector3<f64>) -> api::Vector3 {
    let [x, y, z] = (*vector).into();
    api::Vector3 { x, y, z }
}

pub(crate) fn pose(pose: &Pose) -> api::Pose {
    let [x, y, z, w] = pose.rotation.coords.into();
    api::Pose {
        position: Some(vector(&pose.translation.vector)),
        orientation: Some(api::Quaternion { x, y, z, w }),
    }
}

pub(crate) fn own_state(state: &OwnState) -> api::OwnState {
    api::OwnState {
        time_ns: state.time.nanos(),
        pose: Some(pose(&state.frame_from_body)),
        linear_velocity: Some(vector(&state.twist.linear)),
        angular_velocity: Some(vector(&state.twist.angular)),
        position_deviation: state.uncertainty.position,
        orientation_deviation: state.uncertainty.orientation,
    }
}

pub(crate) fn little_endian(values: &[f32]) -> Vec<u8> {
    values
        .iter()
        .map(|value| value.to_le_bytes())
        .collect::<Vec<_>>()
        .into_flattened()
}

pub(crate) fn grid(level: usize, grid: &Grid) -> api::Grid {
    let layer = |(name, values): &(&str, Vec<f32>)| api::GridLayer {
        name: name.to_string(),
        values: little_endian(values),
    };
    api::Grid {
        level: level as u32,
        cell_size: grid.cell_size,
        origin: Some(point(grid.origin)),
        columns: grid.size[0] as u32,
        rows: grid.size[1] as u32,
        layers: grid.layers.iter().map(layer).collect(),
    }
}

pub(crate) fn level(asked: Option<u32>) -> usize {
    asked.map_or(DRIVING_LEVEL, |level| level as usize)
}

/// The layers that are named, each once; the usual two if none is.
pub(crate) fn layers(names: &[String]) -> Result<Vec<Layer>, QueryError> {
    let mut layers = Vec::new();
    for name in names {
        let layer = name.parse()?;
        if !layers.contains(&layer) {
            layers.push(layer);
        }
    }
    Ok(if layers.is_empty() {
        vec![Layer::Elevation, Layer::Obstacle]
    } else {
        layers
    })
}
