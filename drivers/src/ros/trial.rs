//! Reads a message of any kind as playback would, for the tests that damage them.

use egosphere_core::{Lidar, Size};

use super::{CameraInfo, Encoding, Fields, Kind, Odometry, Parsed};

pub(crate) fn decode(kind: Kind, bytes: &[u8], encoding: Encoding) -> Parsed<()> {
    let fields = &mut Fields::new(bytes, encoding)?;
    if kind == Kind::Transforms {
        return super::transforms(fields).map(drop);
    }
    let time = fields.header()?.time;
    match kind {
        Kind::PointCloud | Kind::VelodyneScan | Kind::LaserScan => {
            super::scan(kind, fields, time).map(|(_, correct)| drop(correct(Lidar::default())))
        }
        Kind::Image | Kind::CompressedImage => super::picture(kind, fields).map(drop),
        Kind::CameraInfo => CameraInfo::read(fields)?
            .model(Size::new(64, 48), bytes.len().is_multiple_of(2))
            .map(drop),
        Kind::Imu => super::imu(fields, time).map(drop),
        Kind::Gnss => super::gnss(fields, time).map(drop),
        Kind::Heading => super::heading(fields).map(drop),
        _ => Odometry::read(fields).map(drop),
    }
}
