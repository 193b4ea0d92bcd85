//! The working memory for one window of one camera.

use egosphere_core::{CameraModel, Depth};
use egosphere_shaders::Queue;
use egosphere_shaders::camera::{CameraView, FlowFeedback, ProjectedReturns};
use egosphere_shaders::flow::FlowMatcher;
use egosphere_shaders::picture::{Developer, Picture, Upload};
use egosphere_shaders::stereo::StereoMatcher;

use crate::attention::Focus;
use crate::{Rectification, Settings};

/// A depth camera is taken to be as noisy as a stereo pair with this disparity at one metre, in
/// pixels. That comes to a standard deviation of 3 mm times the square of the depth in metres.
pub(super) const DEPTH_FOCAL_BASELINE: f64 = 40.0;

enum Ranging {
    Stereo {
        matcher: Box<StereoMatcher>,
        baseline: f64,
    },
    Image {
        scale: f64,
    },
}

struct Second {
    developer: Developer,
    picture: Picture,
    ranging: Ranging,
}

pub(super) struct Pane {
    pub(super) focus: Focus,
    pub(super) model: CameraModel,
    pub(super) developer: Developer,
    pub(super) flow: FlowMatcher,
    pub(super) feedback: FlowFeedback,
    pub(super) returns: ProjectedReturns,
    second: Option<Second>,
}

impl Pane {
    pub(super) fn new(
        queue: &mut Queue,
        ideal: &Rectification,
        depth: &Depth,
        focus: Focus,
        settings: &Settings,
    ) -> Self {
        let (model, size) = (focus.model(&ideal.model), focus.crop.size);
        let second = match *depth {
            Depth::Stereo(_) => {
                let matcher = Box::new(StereoMatcher::new(queue, size, settings.disparities));
                let baseline = ideal.baseline;
                Some((
                    ideal.developer(queue, 1, focus.crop, false),
                    Ranging::Stereo { matcher, baseline },
                ))
            }
            Depth::Image { scale } => Some((
                ideal.developer(queue, 0, focus.crop, true),
                Ranging::Image { scale },
            )),
            _ => None,
        };
        Self {
            focus,
            model,
            developer: ideal.developer(queue, 0, focus.crop, false),
            flow: FlowMatcher::new(queue, size, settings.flow),
            feedback: FlowFeedback::new(queue, &model),
            returns: ProjectedReturns::new(queue, &model),
            second: second.map(|(developer, ranging)| Second {
                developer,
                picture: Picture::new(queue, size),
                ranging,
            }),
        }
    }

    /// Gives the view its disparity, from the frame's second image.
    pub(super) fn measure_depth(
        &mut self,
        queue: &mut Queue,
        upload: &Upload,
        view: &mut CameraView,
    ) {
        let Some(Second {
            developer,
            picture,
            ranging,
        }) = &mut self.second
        else {
            return;
        };
        developer.develop(queue, upload, picture);
        match ranging {
            Ranging::Stereo { matcher, baseline } => {
                view.find_disparity(queue, matcher, picture, *baseline)
            }
            Ranging::Image { scale } => {
                view.take_depth(queue, picture, *scale, DEPTH_FOCAL_BASELINE)
            }
        }
    }
}
