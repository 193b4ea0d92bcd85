//! What stands for V4L2 in a build without the `camera` feature.

use std::path::Path;

use egosphere_core::Size;

use super::feed::{CameraFeed, FoundCamera, Taken};

const ABSENT: &str = "this egosphere was built without its `camera` feature";

pub(super) enum Capture {}

impl Capture {
    pub(super) fn open(_: &CameraFeed, _: Size, _: bool) -> Result<Self, String> {
        Err(ABSENT.to_owned())
    }

    pub(super) fn next(&mut self) -> Result<Option<Taken>, String> {
        match *self {}
    }
}

pub(super) fn current_size(_: &Path) -> Result<Size, String> {
    Err(ABSENT.to_owned())
}

/// None, since this build cannot look.
pub fn cameras() -> Vec<FoundCamera> {
    tracing::warn!("{ABSENT}");
    Vec::new()
}
