//! Level 1 for one camera, stereo pair or depth camera.

mod images;
mod pane;

use std::sync::Arc;

use egosphere_core::{
    BodyState, Bounds, Camera, CameraFrame, Depth, PixelFormat, Prediction, Sensor,
};
use egosphere_shaders::camera::{CameraView, PointSampler, Step};
use egosphere_shaders::flow::{FlowMatcher, Preset};
use egosphere_shaders::patches::PatchFinder;
use egosphere_shaders::picture::Upload;
use egosphere_shaders::range::{RangeImager, RangeView};
use egosphere_shaders::{DeviceError, Queue};

use self::images::FrameImages;
use self::pane::{DEPTH_FOCAL_BASELINE, Pane};
use crate::attention::Focus;
use crate::pool::Pool;
use crate::stage::{Locate, Shared};
use crate::{Matches, Observation, PerceptionError, Rectification, Settings};

/// After a longer gap, in seconds, a frame has nothing to do with the one before it.
const LONGEST_STEP_S: f64 = 2.0;
/// A single camera's ranges come from its own motion, about this far between frames.
const MOTION_BASELINE_M: f64 = 0.3;

pub(crate) struct CameraPerception {
    camera: Camera,
    ideal: Rectification,
    noise: f64,
    uploads: [Upload; 2],
    panes: Vec<Pane>,
    frames: Pool<FrameImages>,
    previous: Option<Arc<FrameImages>>,
    sampler: PointSampler,
    imager: RangeImager,
    patches: PatchFinder,
    ranges: Pool<RangeView>,
}

impl CameraPerception {
    pub(crate) fn new(
        queue: &mut Queue,
        camera: &Camera,
        carrier: Bounds,
        settings: &Settings,
    ) -> Result<Self, PerceptionError> {
        let ideal = Rectification::new(camera)?;
        let focal = ideal.model.focal[0];
        let (disparities, focal_baseline) = match camera.depth {
            Depth::Stereo(_) => (settings.disparities.count(), focal * ideal.baseline),
            Depth::Image { .. } => (0, DEPTH_FOCAL_BASELINE),
            _ => (0, focal * MOTION_BASELINE_M),
        };
        let foci = Focus::all(&camera.windows, ideal.model.size, disparities)?;
        let sampler = PointSampler::new(&ideal.model, &ideal.body_from_camera, focal_baseline);
        Ok(Self {
            camera: camera.clone(),
            noise: settings.intensity_noise,
            uploads: [Upload::new(queue), Upload::new(queue)],
            panes: foci
                .into_iter()
                .map(|focus| Pane::new(queue, &ideal, &camera.depth, focus, settings))
                .collect(),
            ideal,
            frames: Pool::new(),
            previous: None,
            imager: RangeImager::new(queue, carrier),
            patches: PatchFinder::new(queue, sampler.sensor()),
            sampler,
            ranges: Pool::new(),
        })
    }

    pub(crate) fn use_flow(&mut self, queue: &Queue, preset: Preset) {
        for pane in self
            .panes
            .iter_mut()
            .filter(|pane| pane.flow.preset() != preset)
        {
            pane.flow = FlowMatcher::new(queue, pane.focus.crop.size, preset);
        }
    }

    /// Folds one frame into the per-pixel estimates. `scans` are the LiDARs' views of about that
    /// time. With `locate`, the frame's own matches correct the predicted state of the body.
    pub(crate) fn observe(
        &mut self,
        shared: &mut Shared,
        frame: &CameraFrame,
        prediction: &Prediction,
        scans: &[&RangeView],
        locate: Option<Locate>,
    ) -> Result<Observation, PerceptionError> {
        self.check(frame)?;
        let mut body = prediction.body;
        let mut images = self
            .frames
            .take()
            .unwrap_or_else(|| self.blank_images(&shared.queue));
        (images.time, images.odom_from_camera) = (
            frame.time,
            body.odom_from_body * self.ideal.body_from_camera,
        );
        let previous = self.previous.take();
        self.measure(shared, frame, previous.as_deref(), &mut images)?;
        if let Some(locate) = locate {
            body = shared.times.measure("odometry", || {
                self.matches(&mut shared.queue, &images)
                    .map(|seen| locate(&seen))
            })?;
            images.odom_from_camera = body.odom_from_body * self.ideal.body_from_camera;
        }
        let past = past(previous.as_deref(), &images);
        shared.stage("estimation", |queue| {
            for (index, (pane, (_, view))) in
                self.panes.iter_mut().zip(&mut images.views).enumerate()
            {
                if let Some((_, step)) = &past {
                    pane.feedback.apply(
                        queue,
                        view,
                        (images.time, &images.odom_from_camera),
                        step,
                        &prediction.movers,
                    );
                }
                pane.returns
                    .project(queue, &images.odom_from_camera, scans.iter().copied());
                view.estimate(
                    queue,
                    past.map(|(then, step)| (&then.views[index].1, step)),
                    &pane.returns,
                    self.noise,
                );
            }
        })?;

        let ranges = self.sample_ranges(shared, &images, &body)?;
        let images = self.frames.share(images);
        self.previous = Some(images.clone());
        let mut observation = Observation::new(Sensor::Camera(frame.camera), body, images);
        observation.ranges = Some(ranges);
        Ok(observation)
    }

    /// The frame's attributes, depth and flow.
    fn measure(
        &mut self,
        shared: &mut Shared,
        frame: &CameraFrame,
        previous: Option<&FrameImages>,
        images: &mut FrameImages,
    ) -> Result<(), DeviceError> {
        let (past, [first, second]) = (past(previous, images), &mut self.uploads);
        let mut panes: Vec<_> = self
            .panes
            .iter_mut()
            .zip(&mut images.views)
            .enumerate()
            .collect();
        shared.stage("attributes", |queue| {
            first.send(queue, &frame.image);
            for (index, (pane, (_, view))) in &mut panes {
                pane.developer.develop(queue, first, view.begin());
                view.compute_attributes(
                    queue,
                    past.map(|(then, step)| (&then.views[*index].1, step)),
                );
            }
        })?;
        if let Some(image) = frame
            .second
            .as_ref()
            .filter(|_| self.camera.depth != Depth::None)
        {
            shared.stage("stereo", |queue| {
                second.send(queue, image);
                for (_, (pane, (_, view))) in &mut panes {
                    pane.measure_depth(queue, second, view);
                }
            })?;
        }
        past.map_or(Ok(()), |(then, step)| {
            shared.stage("flow", |queue| {
                for (index, (pane, (_, view))) in &mut panes {
                    view.find_flow(queue, &mut pane.flow, &then.views[*index].1, &step);
                }
            })
        })
    }

    fn matches(&self, queue: &mut Queue, images: &FrameImages) -> Result<Matches, DeviceError> {
        let views = images.views.iter().map(|(_, view)| view);
        Ok(Matches {
            body_from_camera: self.ideal.body_from_camera,
            focal: self.ideal.model.focal[0],
            matches: CameraView::matches(queue, views)?,
        })
    }

    fn check(&self, frame: &CameraFrame) -> Result<(), PerceptionError> {
        PerceptionError::check_size(frame.image.size(), self.camera.model.size)?;
        match (&self.camera.depth, &frame.second) {
            (Depth::Stereo(partner), Some(right)) => {
                PerceptionError::check_size(right.size(), partner.model.size)
            }
            (Depth::Image { .. }, Some(depth)) if depth.format() != PixelFormat::Grey16 => {
                Err(PerceptionError::WrongDepthFormat(depth.format()))
            }
            (Depth::Image { .. }, Some(depth)) => {
                PerceptionError::check_size(depth.size(), self.camera.model.size)
            }
            _ => Ok(()),
        }
    }

    fn blank_images(&self, queue: &Queue) -> FrameImages {
        FrameImages {
            size: self.ideal.model.size,
            time: Default::default(),
            odom_from_camera: Default::default(),
            views: self
                .panes
                .iter()
                .map(|pane| (pane.focus, CameraView::new(queue, &pane.model)))
                .collect(),
        }
    }

    /// The frame's range image as a scan, for the maps.
    fn sample_ranges(
        &mut self,
        shared: &mut Shared,
        images: &FrameImages,
        body: &BodyState,
    ) -> Result<Arc<RangeView>, DeviceError> {
        let Shared {
            queue,
            times,
            ground,
        } = shared;
        let mut ranges = self
            .ranges
            .take()
            .unwrap_or_else(|| RangeView::new(queue, self.sampler.sensor()));
        let views: Vec<_> = images.views.iter().map(|(_, view)| view).collect();
        times.measure("camera_ranges", || {
            self.sampler
                .sample(queue, &views, body, &mut self.imager, &mut ranges);
            ground.measure_heights(queue, body, &mut ranges);
            self.patches.find(queue, images.time, &mut ranges)
        })?;
        Ok(self.ranges.share(ranges))
    }
}

/// The frame before and the step since, if it is recent.
fn past<'a>(then: Option<&'a FrameImages>, now: &FrameImages) -> Option<(&'a FrameImages, Step)> {
    let (then, seconds) = then.map(|then| (then, now.time.seconds_since(then.time)))?;
    let step = Step {
        previous_from_current: then.odom_from_camera.inverse() * now.odom_from_camera,
        seconds,
    };
    (seconds > 0.0 && seconds <= LONGEST_STEP_S).then_some((then, step))
}
