//! Windows of attention: the kernels run on a crop for each, and the results are put back in place.

use egosphere_core::{CameraModel, FetchError, Image, Size, Window};

use crate::PerceptionError;

/// Pixels round a window that are computed too, so that its edge has neighbours to match against.
const MARGIN: usize = 16;

/// A window, and the larger crop that is computed for it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Focus {
    window: Window,
    pub(crate) crop: Window,
}

impl Focus {
    /// One for each window, or one for the whole image if there are none. A stereo match may lie
    /// `disparities` to the left of its pixel.
    pub(crate) fn all(
        windows: &[Window],
        image: Size,
        disparities: usize,
    ) -> Result<Vec<Self>, PerceptionError> {
        let whole = [Window::whole(image)];
        let windows = if windows.is_empty() { &whole } else { windows };
        windows
            .iter()
            .map(|&window| Self::new(window, image, disparities))
            .collect()
    }

    fn new(window: Window, image: Size, disparities: usize) -> Result<Self, PerceptionError> {
        if !window.fits(image) {
            return Err(PerceptionError::WindowOutside { window, image });
        }
        // Chroma pairs and Bayer patterns start on even pixels.
        let left = window.left.saturating_sub(MARGIN.max(disparities)) & !1;
        let top = window.top.saturating_sub(MARGIN) & !1;
        let right = (window.left + window.size.width + MARGIN).min(image.width);
        let bottom = (window.top + window.size.height + MARGIN).min(image.height);
        let size = Size::new(right - left, bottom - top);
        Ok(Self {
            window,
            crop: Window { left, top, size },
        })
    }

    /// The camera that sees only the crop.
    pub(crate) fn model(&self, whole: &CameraModel) -> CameraModel {
        CameraModel {
            size: self.crop.size,
            centre: [
                whole.centre[0] - self.crop.left as f64,
                whole.centre[1] - self.crop.top as f64,
            ],
            ..*whole
        }
    }
}

/// One image from those of the crops; unknown outside the windows.
pub(crate) fn assemble(
    size: Size,
    parts: impl Iterator<Item = (Focus, Result<Image, FetchError>)>,
) -> Result<Image, FetchError> {
    let mut whole: Option<Image> = None;
    for (focus, part) in parts {
        let part = part?;
        if focus.window.size == size {
            return Ok(part);
        }
        let canvas = whole.get_or_insert_with(|| Image::unknown(size, part.channels()));
        canvas.paste(&part, [focus.crop.left, focus.crop.top], focus.window);
    }
    Ok(whole.unwrap_or_else(|| Image::unknown(size, 1)))
}
