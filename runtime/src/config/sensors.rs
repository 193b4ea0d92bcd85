//! The `[lidar.NAME]` and `[camera.NAME]` tables.

use std::ops::RangeInclusive;

use egosphere_core::{
    Camera, CameraModel, Depth, Lens, Lidar, Pose, RawImage, Sensor, Size, StereoPartner, Window,
    vocabulary,
};
use egosphere_drivers::{CalibratedCamera, FileError, read_calibration};
use nalgebra::UnitQuaternion;
use toml::de::DeValue;

use super::section::{Section, array, list, number, whole};

/// Metres in one unit of a depth image.
pub(super) const USUAL_DEPTH_SCALE: f64 = 0.001;
const MOUNT_M: RangeInclusive<f64> = -100.0..=100.0;

vocabulary! {
    /// The `lens` key.
    pub enum LensKind as "lens" {
        Pinhole = "pinhole",
        RadialTangential = "radial_tangential",
        Rational = "rational",
        Fisheye = "fisheye",
    }
}

vocabulary! {
    /// The `depth` key.
    pub enum DepthKind as "kind of depth" {
        None = "none",
        Stereo = "stereo",
        Image = "image",
    }
}

pub(super) fn read_lidar(section: &mut Section, lidar: &mut Lidar) -> Result<(), FileError> {
    read_mount(
        section,
        UnitQuaternion::identity(),
        &mut lidar.body_from_sensor,
    )?;
    section.whole("beams", 1..=512, &mut lidar.beams)?;
    section.whole("columns", 16..=4096, &mut lidar.columns)?;
    section.set("elevations_deg", &mut lidar.elevations, |value| {
        rising(array(value, |item| number(item, &(-90.0..=90.0)))?)
            .map(|pair| pair.map(f64::to_radians))
    })?;
    section.set("ranges", &mut lidar.ranges, |value| {
        let pair = rising(array(value, |item| number(item, &(0.0..=1000.0)))?)?;
        (pair[1] >= 1.0)
            .then_some(pair)
            .ok_or("must reach 1 m at least".to_owned())
    })?;
    section.number("noise", 0.0..=1.0, &mut lidar.noise)
}

/// Only if a camera `is_free` can its size and kind of depth be chosen; a recording's are what they
/// are.
pub(super) fn read_camera(
    section: &mut Section,
    camera: &mut Camera,
    is_free: bool,
) -> Result<(), FileError> {
    // A mount is written for a frame with x along the line of sight, as a LiDAR's is.
    let looking_along_x = Camera::looking_along_x();
    read_mount(section, looking_along_x, &mut camera.body_from_sensor)?;
    let before = camera.model;
    let mut kind = match camera.depth {
        Depth::Stereo(_) => DepthKind::Stereo,
        Depth::Image { .. } => DepthKind::Image,
        _ => DepthKind::None,
    };
    if is_free {
        section.choice("depth", &mut kind)?;
        section.set("size", &mut camera.model, |value| {
            let [width, height] = array(value, |item| whole(item, &(1..=RawImage::LONGEST_SIDE)))?;
            let size = Size::new(width, height);
            RawImage::check_size(size).map_err(|error| format!("is too large: {error}"))?;
            Ok(CameraModel::pinhole(
                size,
                before.focal[0] * width as f64 / before.size.width.max(1) as f64,
            ))
        })?;
    }
    let calibrated = read_calibrated(section, &mut camera.model, is_free && !section.has("size"))?;
    read_intrinsics(section, &mut camera.model)?;
    camera.depth = match (kind, camera.depth) {
        (DepthKind::Stereo, depth) => {
            let mut partner = match depth {
                Depth::Stereo(partner) => partner,
                _ => StereoPartner {
                    model: before,
                    left_from_right: Pose::identity(),
                },
            };
            if partner.model == before {
                partner.model = camera.model;
            }
            if let [left, right, ..] = &calibrated[..] {
                partner.model = sized(right.model, camera.model.size);
                if let Some((left, right)) = left.rig_from_camera.zip(right.rig_from_camera) {
                    partner.left_from_right = left.inv_mul(&right);
                }
            }
            read_partner(section, looking_along_x, calibrated.first(), &mut partner)?;
            Depth::Stereo(partner)
        }
        (DepthKind::Image, depth) => {
            let mut scale = if let Depth::Image { scale } = depth {
                scale
            } else {
                USUAL_DEPTH_SCALE
            };
            section.number("depth_scale", 1e-6..=1.0, &mut scale)?;
            Depth::Image { scale }
        }
        _ => Depth::None,
    };
    section.set("windows", &mut camera.windows, |value| {
        windows(value, camera.model.size)
    })
}

fn read_partner(
    section: &mut Section,
    looking_along_x: UnitQuaternion<f64>,
    left: Option<&CalibratedCamera>,
    partner: &mut StereoPartner,
) -> Result<(), FileError> {
    let mut right = section.section("right")?;
    let calibrated = read_calibrated(&mut right, &mut partner.model, false)?;
    let mounts = [left, calibrated.first()].map(|camera| camera?.rig_from_camera);
    if let [Some(left), Some(right)] = mounts
        && left.translation != right.translation
    {
        partner.left_from_right = left.inv_mul(&right);
    }
    section.number(
        "baseline",
        0.01..=10.0,
        &mut partner.left_from_right.translation.x,
    )?;
    if let Some(turn) = read_rotation(&mut right)? {
        partner.left_from_right.rotation = looking_along_x.inverse() * turn * looking_along_x;
    }
    read_intrinsics(&mut right, &mut partner.model)?;
    right.finish()
}

/// Sets the model from the first camera in the `calibration` file, and gives all of them.
fn read_calibrated(
    section: &mut Section,
    model: &mut CameraModel,
    may_resize: bool,
) -> Result<Vec<CalibratedCamera>, FileError> {
    let Some(path) = section.path("calibration")? else {
        return Ok(Vec::new());
    };
    let cameras = read_calibration(&path)?;
    let first = sized(cameras[0].model, model.size);
    let (found, expected) = (first.size, model.size);
    if found != expected && !may_resize {
        return Err(section.error(
            "calibration",
            format!("is for {found} images, but the camera's are {expected}"),
        ));
    }
    *model = first;
    Ok(cameras)
}

/// For a calibration that gives no size.
fn sized(model: CameraModel, size: Size) -> CameraModel {
    if model.size == Size::default() {
        CameraModel { size, ..model }
    } else {
        model
    }
}

fn read_intrinsics(section: &mut Section, model: &mut CameraModel) -> Result<(), FileError> {
    section.set("focal", &mut model.focal, |value| {
        let pixels = |value: &DeValue| number(value, &(1.0..=1e6));
        if value.is_array() {
            array(value, pixels)
        } else {
            pixels(value).map(|both| [both; 2])
        }
    })?;
    section.numbers("centre", -1e5..=1e5, &mut model.centre)?;
    let kind = section.parsed("lens")?;
    let terms = section.read("distortion", |value| {
        list(value, |item| number(item, &(-1e4..=1e4)))
    })?;
    model.lens = match (kind, terms.as_deref().unwrap_or_default()) {
        (None, []) => model.lens,
        (Some(LensKind::Pinhole), []) => Lens::Pinhole,
        (Some(LensKind::RadialTangential), &[k1, k2, p1, p2]) => {
            Lens::RadialTangential([k1, k2, p1, p2, 0.0])
        }
        (Some(LensKind::RadialTangential), &[k1, k2, p1, p2, k3]) => {
            Lens::RadialTangential([k1, k2, p1, p2, k3])
        }
        (Some(LensKind::Rational), &[k1, k2, p1, p2, k3, k4, k5, k6]) => {
            Lens::Rational([k1, k2, p1, p2, k3, k4, k5, k6])
        }
        (Some(LensKind::Fisheye), &[k1, k2, k3, k4]) => Lens::Fisheye([k1, k2, k3, k4]),
        _ => {
            let key = if terms.is_some() {
                "distortion"
            } else {
                "lens"
            };
            let rule = "a `lens` of radial_tangential takes a `distortion` of 4 or 5 numbers, \
                        rational 8, fisheye 4 and pinhole none";
            return Err(section.error(key, format!("does not fit: {rule}")));
        }
    };
    Ok(())
}

/// Of the sensors of the body's own motion, only an antenna and an IMU have mounts.
pub(super) fn read_aid(
    sensor: Sensor,
    section: &mut Section,
    mount: &mut Pose,
) -> Result<(), FileError> {
    match sensor {
        Sensor::Gnss | Sensor::Imu => read_mount(section, UnitQuaternion::identity(), mount),
        _ => Ok(()),
    }
}

fn read_mount(
    section: &mut Section,
    at_rest: UnitQuaternion<f64>,
    mount: &mut Pose,
) -> Result<(), FileError> {
    section.numbers("position", MOUNT_M, mount.translation.vector.as_mut())?;
    if let Some(turn) = read_rotation(section)? {
        mount.rotation = turn * at_rest;
    }
    Ok(())
}

fn read_rotation(section: &mut Section) -> Result<Option<UnitQuaternion<f64>>, FileError> {
    section.read("rotation_deg", |value| {
        let [roll, pitch, yaw] =
            array(value, |item| number(item, &(-360.0..=360.0)))?.map(f64::to_radians);
        Ok(UnitQuaternion::from_euler_angles(roll, pitch, yaw))
    })
}

fn windows(value: &DeValue, image: Size) -> Result<Vec<Window>, String> {
    let windows = list(value, |item| {
        let [left, top, width, height] =
            array(item, |item| whole(item, &(0..=RawImage::LONGEST_SIDE)))?;
        let size = Size::new(width, height);
        let window = Window { left, top, size };
        window.fits(image).then_some(window).ok_or(format!(
            "must be [left, top, width, height] inside the {image} image"
        ))
    })?;
    let area: usize = windows.iter().map(|window| window.size.area()).sum();
    if windows.len() > Window::MOST || area > image.area() {
        return Err(format!(
            "may list at most {} windows, together no larger than the image",
            Window::MOST
        ));
    }
    Ok(windows)
}

fn rising(pair: [f64; 2]) -> Result<[f64; 2], String> {
    (pair[0] <= pair[1])
        .then_some(pair)
        .ok_or("must give the lesser number first".to_owned())
}
