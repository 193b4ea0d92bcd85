//! All that level 1 knows of one camera frame, or of one window of it.

use egosphere_core::{Attribute, AttributeImages, CameraModel, FetchError, Image, Pose};

use super::attributes::attributes;
use super::classify::classify;
use super::depth_disparity::depth_disparity;
use super::estimate::estimate;
use super::flow_predict::flow_predict;
use super::layout::*;
use super::range_estimate::{self, range_estimate};
use super::{Match, ProjectedReturns, Step, matches};
use crate::compute::{Buffer, DeviceError, Queue};
use crate::flow::{FlowField, FlowMatcher};
use crate::picture::Picture;
use crate::stereo::{DisparityField, StereoMatcher};

/// The previous frame's view, and how the camera has moved since.
type Past<'a> = Option<(&'a CameraView, Step)>;

/// The observed, predicted and estimated images of one frame. Its methods are the steps of level 1,
/// in the order in which they must be taken.
pub struct CameraView {
    pub(super) model: CameraModel,
    pub(super) picture: Picture,
    attributes: Buffer<f32>,
    /// From each pixel back to the previous frame.
    pub(super) flow: FlowField,
    has_flow: bool,
    pub(super) disparity: DisparityField,
    /// The disparity at a depth of one metre, if this frame has a disparity.
    focal_baseline: Option<f64>,
    /// Whether that came from a stereo pair, and is worth showing.
    is_stereo: bool,
    estimate: Buffer<f32>,
    pub(super) depth: Buffer<f32>,
    approach: Buffer<f32>,
    residual: Buffer<f32>,
    pub(super) classes: Buffer<u32>,
}

impl CameraView {
    /// An empty view through a rectified camera.
    pub fn new(queue: &Queue, model: &CameraModel) -> Self {
        let size = model.size;
        Self {
            model: *model,
            picture: Picture::new(queue, size),
            attributes: queue.buffer(size, ATTRIBUTE_PLANES),
            flow: FlowField::new(queue, size),
            has_flow: false,
            disparity: DisparityField::new(queue, size),
            focal_baseline: None,
            is_stereo: false,
            estimate: queue.buffer(size, ESTIMATE_PLANES),
            depth: queue.buffer(size, DEPTH_PLANES),
            approach: queue.buffer(size, APPROACH_PLANES),
            residual: queue.buffer(size, RESIDUAL_PLANES),
            classes: queue.buffer(size, 1),
        }
    }

    /// Starts a new frame, and gives the picture to develop it into.
    pub fn begin(&mut self) -> &mut Picture {
        (self.has_flow, self.focal_baseline, self.is_stereo) = (false, None, false);
        &mut self.picture
    }

    /// The pyramid, the gradients and the texture.
    pub fn compute_attributes(&mut self, queue: &mut Queue, past: Past) {
        self.picture.build_pyramid(queue);
        let before = past.map(|(view, step)| (&view.picture.levels[0], step.seconds));
        attributes(queue, &self.picture.levels[0], before, &mut self.attributes);
    }

    /// The disparity against a right picture, which lies `baseline` metres along x.
    pub fn find_disparity(
        &mut self,
        queue: &mut Queue,
        matcher: &mut StereoMatcher,
        right: &mut Picture,
        baseline: f64,
    ) {
        right.build_pyramid(queue);
        matcher.find(queue, &self.picture, right, &mut self.disparity);
        (self.focal_baseline, self.is_stereo) = (Some(self.model.focal[0] * baseline), true);
    }

    /// Takes a 16-bit depth picture of `scale` metres a count, as if from a stereo pair whose
    /// disparity at one metre is `focal_baseline` pixels.
    pub fn take_depth(
        &mut self,
        queue: &mut Queue,
        depth: &Picture,
        scale: f64,
        focal_baseline: f64,
    ) {
        depth_disparity(
            queue,
            focal_baseline / scale,
            &depth.levels[0],
            &mut self.disparity.0,
        );
        self.focal_baseline = Some(focal_baseline);
    }

    /// The flow since the previous frame, seeded from the camera's motion and the depths.
    pub fn find_flow(
        &mut self,
        queue: &mut Queue,
        matcher: &mut FlowMatcher,
        previous: &Self,
        step: &Step,
    ) {
        flow_predict(
            queue,
            (&self.model).into(),
            step,
            self.nearness_per_disparity(),
            [&previous.depth, &self.disparity.0],
            &mut matcher.seeds,
        );
        matcher.find(queue, &self.picture, &previous.picture, &mut self.flow);
        self.has_flow = true;
    }

    /// Some pixels of these views whose flow and depth are both known. It finishes the queue.
    pub fn matches<'a>(
        queue: &mut Queue,
        views: impl Iterator<Item = &'a Self>,
    ) -> Result<Vec<Match>, DeviceError> {
        let fields = views.filter(|view| view.has_flow).filter_map(|view| {
            Some(matches::Fields {
                model: &view.model,
                focal_baseline: view.focal_baseline?,
                flow: &view.flow.0,
                disparity: &view.disparity.0,
            })
        });
        matches::read(queue, &fields.collect::<Vec<_>>())
    }

    /// The recursive estimates of intensity and range, and the classes. `noise` is the standard
    /// deviation of an observed intensity.
    pub fn estimate(
        &mut self,
        queue: &mut Queue,
        past: Past,
        returns: &ProjectedReturns,
        noise: f64,
    ) {
        let (past, flow) = (past.filter(|_| self.has_flow), &self.flow.0);
        let before = past.map(|(view, _)| &view.estimate);
        estimate(
            queue,
            (noise * noise) as f32,
            [&self.picture.levels[0], flow],
            before,
            &mut self.estimate,
        );
        let params = range_estimate::Params {
            optics: (&self.model).into(),
            previous_from_current: past
                .map_or(Pose::identity(), |(_, step)| step.previous_from_current)
                .into(),
            rate: past.map_or(0.0, |(_, step)| (1.0 / step.seconds) as f32),
            nearness_per_disparity: self.nearness_per_disparity(),
        };
        // Without a previous frame, any buffer of its shape fills the binding.
        let before = past.map_or(&self.attributes, |(view, _)| &view.depth);
        let outputs = [&mut self.depth, &mut self.approach, &mut self.residual];
        range_estimate(
            queue,
            params,
            [flow, &self.disparity.0, before],
            &returns.cells,
            outputs,
        );
        classify(
            queue,
            &self.picture,
            [&self.attributes, &self.depth, &self.residual],
            &mut self.classes,
        );
    }

    pub(super) fn nearness_per_disparity(&self) -> f32 {
        self.focal_baseline
            .map_or(0.0, |pixels| (1.0 / pixels) as f32)
    }
}

impl AttributeImages for CameraView {
    fn attributes(&self) -> Vec<Attribute> {
        use Attribute::*;
        let lacks = |attribute: &Attribute| match attribute {
            RangeGradient | Normal | Roughness => true,
            Disparity | DisparityVariance => !self.is_stereo,
            _ => Attribute::OF_ENTITIES.contains(attribute),
        };
        Attribute::ALL
            .iter()
            .copied()
            .filter(|attribute| !lacks(attribute))
            .collect()
    }

    fn fetch(&self, attribute: Attribute) -> Result<Image, FetchError> {
        let size = self.model.size;
        match attribute {
            Attribute::Intensity => self.picture.intensity(0),
            Attribute::Colour => self.picture.colour(),
            Attribute::Gradient => self.attributes.image(GRADIENT, 2),
            Attribute::TemporalGradient => self.attributes.image(TEMPORAL_GRADIENT, 1),
            Attribute::Texture => self.attributes.image(TEXTURE, 1),
            Attribute::Flow if self.has_flow => self
                .flow
                .0
                .decode(2, |row, x, axis| -row[axis * size.width + x]),
            Attribute::Flow => Ok(Image::unknown(size, 2)),
            Attribute::FlowConfidence if self.has_flow => self.flow.confidence(),
            Attribute::FlowConfidence => Ok(Image::unknown(size, 1)),
            Attribute::PredictedIntensity => self.estimate.image(PREDICTED, 1),
            Attribute::EstimatedIntensity => self.estimate.image(ESTIMATED, 1),
            Attribute::IntensityVariance => self.estimate.image(ESTIMATE_VARIANCE, 1),
            Attribute::Disparity if self.is_stereo => self.disparity.disparity(),
            Attribute::DisparityVariance if self.is_stereo => self.disparity.variance(),
            Attribute::Range => self.depth.image(DISTANCE, 1),
            Attribute::RangeVariance => self.depth.image(DISTANCE_VARIANCE, 1),
            Attribute::RangeRate => self.approach.image(RANGE_RATE, 1),
            Attribute::TimeToContact => self.approach.image(TIME_TO_CONTACT, 1),
            Attribute::FlowRange => self.approach.image(FLOW_RANGE, 1),
            Attribute::ResidualFlow => self.residual.image(RESIDUAL_FLOW, 2),
            Attribute::Classes => self.classes.decode(1, |row, x, _| row[x] as f32),
            _ => Err(FetchError::Absent(attribute)),
        }
    }
}
