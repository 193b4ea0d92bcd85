//! KITTI's scans, as items of a recording.

use std::path::PathBuf;

use egosphere_core::{Reading, Scan, Skew};

use super::velodyne::read_points;
use crate::recording::Item;

pub(super) fn item(path: PathBuf, skew: Skew) -> Item {
    Item::Other(Box::new(move |time| {
        Ok(Reading::Scan(Scan::new(time, read_points(&path)?, skew)))
    }))
}
