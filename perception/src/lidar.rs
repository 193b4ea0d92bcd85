//! Level 1 for one LiDAR.

use std::sync::Arc;

use egosphere_core::{BodyState, Bounds, Lidar, Scan, Sensor, Time, Vehicle};
use egosphere_shaders::DeviceError;
use egosphere_shaders::patches::PatchFinder;
use egosphere_shaders::range::{RangeImager, RangeSensor, RangeView};

use crate::Observation;
use crate::own_returns::OwnReturns;
use crate::pool::Pool;
use crate::stage::Shared;

pub(crate) struct LidarPerception {
    sensor: RangeSensor,
    imager: RangeImager,
    own_returns: OwnReturns,
    patches: PatchFinder,
    views: Pool<RangeView>,
    /// For the cameras to project.
    pub(crate) latest: Option<(Time, Arc<RangeView>)>,
}

impl LidarPerception {
    pub(crate) fn new(shared: &Shared, lidar: &Lidar, carrier: Bounds, vehicle: &Vehicle) -> Self {
        let sensor = RangeSensor::from(lidar);
        Self {
            imager: RangeImager::new(&shared.queue, carrier),
            own_returns: OwnReturns::new(lidar, carrier, vehicle),
            patches: PatchFinder::new(&shared.queue, &sensor),
            sensor,
            views: Pool::new(),
            latest: None,
        }
    }

    /// Sorts a scan into its range image, and finds the ground and the patches in it.
    pub(crate) fn observe(
        &mut self,
        shared: &mut Shared,
        scan: &Scan,
        body: &BodyState,
    ) -> Result<Observation, DeviceError> {
        let Shared {
            queue,
            times,
            ground,
        } = shared;
        self.latest = None;
        let mut view = self
            .views
            .take()
            .unwrap_or_else(|| RangeView::new(queue, &self.sensor));
        let mut own_parts = Vec::new();
        let dropped = times.measure("range_image", || {
            if let Some(learned) = self.own_returns.take(scan, &body.odom_from_body) {
                self.imager.ignore(queue, learned.parts);
                own_parts = learned.new;
            }
            self.imager.image_scan(queue, scan, body, &mut view)
        })?;
        times.measure("ground", || {
            ground.measure_heights(queue, body, &mut view);
            queue.finish()
        })?;
        times.measure("patches", || self.patches.find(queue, scan.time, &mut view))?;
        let view = self.views.share(view);
        self.latest = Some((scan.time, view.clone()));
        let mut observation = Observation::new(Sensor::Lidar(scan.lidar), *body, view.clone());
        observation.ranges = Some(view);
        observation.dropped = dropped;
        observation.own_parts = own_parts;
        Ok(observation)
    }
}
