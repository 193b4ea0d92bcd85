//! Level 1 for a whole rig.

use egosphere_core::{Prediction, Reading, Rig, StageTimes, Vehicle};
use egosphere_shaders::flow::Preset;
use egosphere_shaders::range::GroundFinder;
use egosphere_shaders::{Profile, Queue};

use crate::camera::CameraPerception;
use crate::lidar::LidarPerception;
use crate::stage::Shared;
use crate::{Locate, Observation, PerceptionError, Settings};

/// A scan older than this, in seconds, is not projected into a camera's frame.
const FRESH_SCAN_S: f64 = 0.15;

/// Turns the readings of a rig's LiDARs and cameras into observations.
pub struct Perception {
    shared: Shared,
    lidars: Vec<LidarPerception>,
    cameras: Vec<CameraPerception>,
}

impl Perception {
    /// Ground is what `vehicle` could drive up to.
    pub fn new(
        mut queue: Queue,
        rig: &Rig,
        vehicle: &Vehicle,
        settings: &Settings,
    ) -> Result<Self, PerceptionError> {
        let cameras = rig.cameras.iter().map(|camera| {
            CameraPerception::new(&mut queue, camera, rig.carrier, settings).map_err(|cause| {
                PerceptionError::Camera {
                    name: camera.name.clone(),
                    cause: Box::new(cause),
                }
            })
        });
        let cameras = cameras.collect::<Result<_, _>>()?;
        let shared = Shared {
            ground: GroundFinder::new(&queue, vehicle),
            queue,
            times: StageTimes::default(),
        };
        Ok(Self {
            lidars: rig
                .lidars
                .iter()
                .map(|lidar| LidarPerception::new(&shared, lidar, rig.carrier, vehicle))
                .collect(),
            cameras,
            shared,
        })
    }

    /// Processes one scan or frame. After any error but a device's, the next reading may follow.
    pub fn observe(
        &mut self,
        reading: &Reading,
        prediction: &Prediction,
    ) -> Result<Observation, PerceptionError> {
        self.observe_and_locate(reading, prediction, None)
    }

    /// Likewise, but a frame's own matches may correct the predicted state before it is used.
    pub fn observe_and_locate(
        &mut self,
        reading: &Reading,
        prediction: &Prediction,
        locate: Option<Locate>,
    ) -> Result<Observation, PerceptionError> {
        // On a worker of the pool, each of a reading's many short kernels starts without a wake-up.
        rayon::scope(|_| match reading {
            Reading::Scan(scan) => {
                let lidar = self
                    .lidars
                    .get_mut(scan.lidar)
                    .ok_or(PerceptionError::UnknownSensor)?;
                Ok(lidar.observe(&mut self.shared, scan, &prediction.body)?)
            }
            Reading::Frame(frame) => {
                let camera = self
                    .cameras
                    .get_mut(frame.camera)
                    .ok_or(PerceptionError::UnknownSensor)?;
                let latest = self.lidars.iter().filter_map(|lidar| lidar.latest.as_ref());
                let fresh =
                    latest.filter(|(time, _)| frame.time.seconds_since(*time).abs() < FRESH_SCAN_S);
                let scans: Vec<_> = fresh.map(|(_, view)| &**view).collect();
                camera.observe(&mut self.shared, frame, prediction, &scans, locate)
            }
            _ => Err(PerceptionError::UnknownSensor),
        })
    }

    /// Has the cameras' flow found with this preset, from the next frame on.
    pub fn use_flow(&mut self, preset: Preset) {
        for camera in &mut self.cameras {
            camera.use_flow(&self.shared.queue, preset);
        }
    }

    /// The stages' times since the last call.
    pub fn take_times(&mut self) -> StageTimes {
        std::mem::take(&mut self.shared.times)
    }

    /// What the kernels did since the last call.
    pub fn take_profile(&mut self) -> Profile {
        self.shared.queue.take_profile()
    }
}
