//! The parsers that take bytes and not files, for the targets in `fuzz/`.

use egosphere_core::Time;

use crate::live::sentences::Sentences;
use crate::ros::trial::decode;
use crate::ros::{Encoding, Kind};

/// The first byte chooses the type and the encoding.
pub fn message(bytes: &[u8]) {
    use Kind::*;
    let kinds = [
        PointCloud,
        VelodyneScan,
        LaserScan,
        Image,
        CompressedImage,
        CameraInfo,
        Imu,
        Odometry,
        Gnss,
        Heading,
        Transforms,
    ];
    if let [choice, message @ ..] = bytes {
        let encoding = if choice & 0x80 == 0 {
            Encoding::Cdr
        } else {
            Encoding::Ros1
        };
        decode(
            kinds[usize::from(choice & 0x7f) % kinds.len()],
            message,
            encoding,
        )
        .ok();
    }
}

/// Each line is given as it is, and again with a checksum that holds.
pub fn sentences(bytes: &[u8]) {
    let mut sentences = Sentences::default();
    for line in bytes.split(|&byte| byte == b'\n') {
        let sum = format!("*{:02X}", line.iter().fold(0, |sum, byte| sum ^ byte));
        for &byte in [line, b"$", line, sum.as_bytes()].into_iter().flatten() {
            sentences.push(byte, Time::default());
        }
    }
}
