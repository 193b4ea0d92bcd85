//! Brings the motion of entities back down into a frame's flow.

use egosphere_core::{CameraModel, Mover, Pose, Time};
use nalgebra::{Point3, Translation3, Vector3};

use super::entity_flow::{self, Solid, entity_flow};
use super::flow_blend::flow_blend;
use super::layout::OFFSET_PLANES;
use super::{CameraView, Step};
use crate::compute::{Buffer, Queue};
use crate::vector::padded;

const SOLID_VALUES: usize = size_of::<Solid>() / 4;
/// A box is grown by this, in metres, and its floor raised by as much, to keep the ground out.
const MARGIN_M: f64 = 0.25;
/// What an entity's turning and its limbs add to the variance of its flow, in square pixels.
const LEAST_VARIANCE: f64 = 0.1;

/// The scratch memory of that, for one window of one camera.
pub struct FlowFeedback {
    solids: Buffer<f32>,
    offsets: Buffer<f32>,
}

impl FlowFeedback {
    /// For views through this camera.
    pub fn new(queue: &Queue, model: &CameraModel) -> Self {
        Self {
            solids: Buffer::flat(queue.device(), Mover::MOST * SOLID_VALUES),
            offsets: queue.buffer(model.size, OFFSET_PLANES),
        }
    }

    /// Blends the movers' motion into the flow of a view that has its depth.
    pub fn apply(
        &mut self,
        queue: &mut Queue,
        view: &mut CameraView,
        (time, odom_from_camera): (Time, &Pose),
        step: &Step,
        movers: &[Mover],
    ) {
        let solid = |mover: &Mover| {
            let come = mover.velocity * time.seconds_since(mover.time) + Vector3::z() * MARGIN_M;
            let box_from_camera =
                (Translation3::from(come) * mover.odom_from_box).inv_mul(odom_from_camera);
            let (centre, half) = (
                box_from_camera.inverse() * Point3::origin(),
                mover.size / 2.0 + Vector3::new(MARGIN_M, MARGIN_M, 0.0),
            );
            let is_in_view = (0..2).all(|axis| {
                let [pixels, focal] = [
                    [view.model.size.width, view.model.size.height][axis] as f64,
                    view.model.focal[axis],
                ];
                (centre[axis].abs() - half.norm()) * focal
                    < (centre.z + half.norm()) * (pixels + view.model.centre[axis].abs())
            });
            let mut travel = padded(
                &(step.previous_from_current
                    * odom_from_camera.inverse_transform_vector(&mover.velocity)
                    * step.seconds),
            );
            travel[3] = (LEAST_VARIANCE
                + (mover.speed_deviation * step.seconds * view.model.focal[0] / centre.z.max(1.0))
                    .powi(2)) as f32;
            is_in_view.then(|| Solid {
                box_from_camera: box_from_camera.into(),
                half: padded(&half),
                travel,
            })
        };
        let solids: Vec<Solid> = movers.iter().filter_map(solid).take(Mover::MOST).collect();
        let params = entity_flow::Params {
            optics: (&view.model).into(),
            previous_from_current: step.previous_from_current.into(),
            nearness_per_disparity: view.nearness_per_disparity(),
            count: solids.len() as u32,
        };
        if params.count > 0 && params.nearness_per_disparity > 0.0 {
            queue.write(&mut self.solids, 0, bytemuck::cast_slice(&solids));
            entity_flow(
                queue,
                params,
                [&self.solids, &view.disparity.0, &view.flow.0],
                &mut self.offsets,
            );
            flow_blend(queue, &self.offsets, &mut view.flow.0);
        }
    }
}
