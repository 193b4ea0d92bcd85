//! One frame's images, over all its windows.

use egosphere_core::{Attribute, AttributeImages, FetchError, Image, Pose, Size, Time};
use egosphere_shaders::camera::CameraView;

use crate::attention::{Focus, assemble};

pub(super) struct FrameImages {
    pub(super) size: Size,
    pub(super) time: Time,
    pub(super) odom_from_camera: Pose,
    pub(super) views: Vec<(Focus, CameraView)>,
}

impl AttributeImages for FrameImages {
    fn attributes(&self) -> Vec<Attribute> {
        self.views
            .first()
            .map_or_else(Vec::new, |(_, view)| view.attributes())
    }

    fn fetch(&self, attribute: Attribute) -> Result<Image, FetchError> {
        assemble(
            self.size,
            self.views
                .iter()
                .map(|(focus, view)| (*focus, view.fetch(attribute))),
        )
    }
}
