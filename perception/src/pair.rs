//! Flow and disparity of two images on their own, by the kernels that the daemon runs.

use egosphere_core::{FetchError, Image, RawImage, Size, Window};
use egosphere_shaders::Queue;
use egosphere_shaders::flow::{FlowField, FlowMatcher, Preset};
use egosphere_shaders::picture::{Developer, Picture, Upload};
use egosphere_shaders::stereo::{Disparities, DisparityField, StereoMatcher};

use crate::PerceptionError;
use crate::attention::{Focus, assemble};

/// Two images, and for each window their pictures and the `Work` that is done on those.
struct Pair<Work> {
    size: Size,
    uploads: [Upload; 2],
    windows: Vec<(Focus, [Picture; 2], Work)>,
}

impl<Work: Send> Pair<Work> {
    fn new(queue: &Queue, size: Size, foci: Vec<Focus>, work: impl Fn(Size) -> Work) -> Self {
        let prepare = |focus: Focus| {
            let size = focus.crop.size;
            (
                focus,
                [Picture::new(queue, size), Picture::new(queue, size)],
                work(size),
            )
        };
        Self {
            size,
            uploads: [Upload::new(queue), Upload::new(queue)],
            windows: foci.into_iter().map(prepare).collect(),
        }
    }

    fn compute(
        &mut self,
        queue: &mut Queue,
        images: [&RawImage; 2],
        find: impl Fn(&mut Queue, &[Picture; 2], &mut Work) + Sync,
    ) -> Result<(), PerceptionError> {
        for (upload, image) in self.uploads.iter_mut().zip(images) {
            PerceptionError::check_size(image.size(), self.size)?;
            upload.send(queue, image);
        }
        rayon::scope(|_| {
            for (focus, pictures, work) in &mut self.windows {
                for (upload, picture) in self.uploads.iter().zip(&mut *pictures) {
                    Developer::cropping(focus.crop).develop(queue, upload, picture);
                    picture.build_pyramid(queue);
                }
                find(queue, pictures, work);
            }
        });
        Ok(queue.finish()?)
    }

    fn fetch(
        &self,
        part: impl Fn(&Work) -> Result<Image, FetchError>,
    ) -> Result<Image, FetchError> {
        assemble(
            self.size,
            self.windows
                .iter()
                .map(|(focus, _, work)| (*focus, part(work))),
        )
    }
}

/// Dense flow from one image to another.
pub struct PairFlow(Pair<(FlowMatcher, FlowField)>);

impl PairFlow {
    /// For images of this size, within `windows` if there are any.
    pub fn new(
        queue: &Queue,
        size: Size,
        windows: &[Window],
        preset: Preset,
    ) -> Result<Self, PerceptionError> {
        let work = |size| {
            (
                FlowMatcher::new(queue, size, preset),
                FlowField::new(queue, size),
            )
        };
        Ok(Self(Pair::new(
            queue,
            size,
            Focus::all(windows, size, 0)?,
            work,
        )))
    }

    /// Does all the work, from the upload on. Nothing but memory is kept from the last call.
    pub fn compute(
        &mut self,
        queue: &mut Queue,
        from: &RawImage,
        to: &RawImage,
    ) -> Result<(), PerceptionError> {
        self.0
            .compute(queue, [from, to], |queue, [from, to], (matcher, flow)| {
                matcher.find(queue, from, to, flow)
            })
    }

    /// For each pixel of the first image, the offset across and down to its place in the second.
    pub fn flow(&self) -> Result<Image, FetchError> {
        self.0.fetch(|(_, flow)| flow.offsets())
    }

    /// From 0, where the flow is inferred from round about, to 1.
    pub fn confidence(&self) -> Result<Image, FetchError> {
        self.0.fetch(|(_, flow)| flow.confidence())
    }
}

/// The disparity of a rectified pair's left image.
pub struct PairStereo(Pair<(StereoMatcher, DisparityField)>);

impl PairStereo {
    /// For images of this size, within `windows` if there are any.
    pub fn new(
        queue: &Queue,
        size: Size,
        windows: &[Window],
        disparities: Disparities,
    ) -> Result<Self, PerceptionError> {
        let work = |size| {
            (
                StereoMatcher::new(queue, size, disparities),
                DisparityField::new(queue, size),
            )
        };
        Ok(Self(Pair::new(
            queue,
            size,
            Focus::all(windows, size, disparities.count())?,
            work,
        )))
    }

    /// Does all the work, from the upload on. Nothing but memory is kept from the last call.
    pub fn compute(
        &mut self,
        queue: &mut Queue,
        left: &RawImage,
        right: &RawImage,
    ) -> Result<(), PerceptionError> {
        self.0.compute(
            queue,
            [left, right],
            |queue, [left, right], (matcher, field)| matcher.find(queue, left, right, field),
        )
    }

    /// In pixels.
    pub fn disparity(&self) -> Result<Image, FetchError> {
        self.0.fetch(|(_, field)| field.disparity())
    }

    /// In pixels squared.
    pub fn variance(&self) -> Result<Image, FetchError> {
        self.0.fetch(|(_, field)| field.variance())
    }
}
