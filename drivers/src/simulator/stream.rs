//! The simulator as a source of readings.

use std::collections::VecDeque;
use std::path::Path;
use std::sync::Arc;

use egosphere_core::{
    Camera, CameraFrame, Depth, ImageError, PixelFormat, Pose, PoseFix, PoseUncertainty, Reading,
    Rig, Sensor, Time,
};
use nalgebra::Translation3;

use super::camera::Rays;
use super::clock::{TICK_NANOS, TICKS_A_FRAME, Truth};
use super::lidar::sweep;
use super::{Ride, Route, Scene, aids};
use crate::{Description, FileError, Source};

/// Drives a rig along a route through a scene, from time zero. The same seed gives the same
/// readings.
pub struct Simulator {
    description: Description,
    scene: Arc<Scene>,
    route: Route,
    /// Takes the place of the route.
    ride: Option<Ride>,
    seed: u64,
    format: PixelFormat,
    is_on_earth: bool,
    /// For each camera, its rays and its stereo partner's.
    rays: Vec<(Rays, Option<Rays>)>,
    tick: i64,
    last_tick: i64,
    /// The sensors that have yet to read at this tick.
    due: VecDeque<Sensor>,
}

impl Simulator {
    /// It ends after `seconds`, or never. The seed is that of the sensors' noise.
    pub fn new(scene: Scene, route: Route, rig: Rig, seed: u64, seconds: Option<f64>) -> Self {
        let frames = seconds.map(|seconds| {
            (Time::from_seconds(seconds).nanos() / (TICK_NANOS * TICKS_A_FRAME)).max(1)
        });
        let rays_of = |camera: &Camera| match &camera.depth {
            Depth::Stereo(partner) => (Rays::new(&camera.model), Some(Rays::new(&partner.model))),
            _ => (Rays::new(&camera.model), None),
        };
        Self {
            rays: rig.cameras.iter().map(rays_of).collect(),
            description: Description {
                kind: "simulator",
                readings: frames.map(|frames| frames as usize * rig.sensors().count()),
                rig,
                ..Description::default()
            },
            scene: Arc::new(scene),
            route,
            ride: None,
            seed,
            format: PixelFormat::Rgb8,
            is_on_earth: false,
            tick: -1,
            last_tick: frames.map_or(i64::MAX, |frames| frames * TICKS_A_FRAME - 1),
            due: VecDeque::new(),
        }
    }

    /// For a vehicle that is driven. It never ends.
    pub fn driven(ride: Ride, rig: Rig, seed: u64) -> Self {
        Self {
            ride: Some(ride),
            ..Self::new(Scene::default(), Route::default(), rig, seed, None)
        }
    }

    /// Has the cameras deliver this format, and not `rgb8`.
    #[must_use]
    pub fn with_pixel_format(self, format: PixelFormat) -> Self {
        Self { format, ..self }
    }

    /// If so, its poses are in UTM and its GNSS has two antennas, so it is placed from the start.
    #[must_use]
    pub fn on_earth(self, is_on_earth: bool) -> Self {
        Self {
            is_on_earth,
            ..self
        }
    }

    fn read(&self, sensor: Sensor, truth: Truth) -> Result<Reading, FileError> {
        let time = Time::from_nanos(self.tick * TICK_NANOS);
        let map_from_body = truth(time.seconds_since(Time::default()));
        let earth = (self.is_on_earth && sensor == Sensor::Pose)
            .then(aids::origin)
            .flatten();
        match sensor {
            Sensor::Pose => {
                let pose = earth.map_or(map_from_body, |(_, [x, y])| {
                    Translation3::new(x, y, 0.0) * map_from_body
                });
                let mut fix = PoseFix::new(time, pose);
                fix.zone = earth.map(|(zone, _)| zone);
                fix.uncertainty = PoseUncertainty {
                    position: Some(0.0),
                    orientation: Some(0.0),
                };
                Ok(Reading::Pose(fix))
            }
            Sensor::Lidar(index) => {
                let (lidar, period) = (
                    &self.description.rig.lidars[index],
                    (TICK_NANOS * TICKS_A_FRAME) as f64 / 1e9,
                );
                Ok(Reading::Scan(sweep(
                    &self.scene,
                    truth,
                    (index, lidar),
                    self.seed,
                    time,
                    period,
                )))
            }
            Sensor::Camera(index) => (self.frame(index, time, &map_from_body).map(Reading::Frame))
                .map_err(|error| FileError::new(Path::new(self.description.kind), error)),
            aid => {
                let mount = &self.description.rig.aids[&aid];
                let affliction = self
                    .ride
                    .as_ref()
                    .and_then(Ride::affliction)
                    .filter(|_| aid == Sensor::Gnss);
                let error =
                    affliction.map(|fault| fault.gnss_error(time.seconds_since(Time::default())));
                let told = |seconds| Translation3::from(error.unwrap_or_default()) * truth(seconds);
                let reading = aids::read(aid, mount, &told, self.seed, time, self.is_on_earth);
                reading.ok_or_else(|| {
                    FileError::new(Path::new(self.description.kind), "the fix is off the grid")
                })
            }
        }
    }

    fn frame(
        &self,
        index: usize,
        time: Time,
        map_from_body: &Pose,
    ) -> Result<CameraFrame, ImageError> {
        let (camera, (rays, right_rays)) =
            (&self.description.rig.cameras[index], &self.rays[index]);
        let pose = map_from_body * camera.body_from_sensor;
        // Every eye has noise of its own.
        let seed = |eye: usize| self.seed ^ ((2 * index + eye + 1) as u64) << 48;
        let second = match (&camera.depth, right_rays) {
            (Depth::Stereo(partner), Some(rays)) => Some(rays.colour(
                &self.scene,
                &(pose * partner.left_from_right),
                seed(1),
                time,
                self.format,
            )?),
            (Depth::Image { scale }, _) => Some(rays.depth(&self.scene, &pose, time, *scale)?),
            _ => None,
        };
        let image = rays.colour(&self.scene, &pose, seed(0), time, self.format)?;
        Ok(CameraFrame::new(index, time, image, second))
    }
}

impl Iterator for Simulator {
    type Item = Result<Reading, FileError>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.due.is_empty() && self.tick < self.last_tick {
            self.tick += 1;
            self.due.push_back(Sensor::Pose);
            let is_due = |aid: &Sensor| *aid != Sensor::Gnss || self.tick % TICKS_A_FRAME == 0;
            self.due
                .extend(self.description.rig.aids.keys().copied().filter(is_due));
            if self.tick % TICKS_A_FRAME == 0 {
                self.due.extend(self.description.rig.sensors());
            }
            if let Some(ride) = &self.ride {
                let (affliction, seconds) =
                    (ride.affliction(), (self.tick * TICK_NANOS) as f64 / 1e9);
                self.due.retain(|sensor| {
                    !affliction.is_some_and(|fault| fault.silences(*sensor, seconds))
                });
                self.scene = ride.scene();
            }
        }
        let sensor = self.due.pop_front()?;
        Some(match &self.ride {
            Some(ride) => self.read(sensor, &ride.truth(self.tick)),
            None => self.read(sensor, &|seconds| {
                self.route.pose(&self.scene.terrain, seconds)
            }),
        })
    }
}

impl Source for Simulator {
    fn description(&self) -> &Description {
        &self.description
    }
}
