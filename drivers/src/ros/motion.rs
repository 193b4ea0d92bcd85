//! The messages about poses and motion. All but the transforms are read from after their headers.

use egosphere_core::{BodyState, GnssFix, ImuSample, Pose, PoseUncertainty, Time, Twist, UtmZone};
use nalgebra::{Matrix3, Matrix6, Vector3, Vector6};

use super::{Encoder, Fields, Header, Parsed};
use crate::pose_from_quaternion;

const MOST_TRANSFORMS: usize = 4096;

#[derive(Debug, Clone, Default)]
pub(crate) struct Odometry {
    /// The frame whose pose it is; empty if the message does not say.
    pub(crate) child: String,
    pub(crate) pose: Pose,
    pub(crate) uncertainty: PoseUncertainty,
    /// In the child's axes.
    pub(crate) twist: Twist,
}

#[derive(Debug, Clone)]
pub(crate) struct Transform {
    /// Its frame is the parent.
    pub(crate) header: Header,
    pub(crate) child: String,
    pub(crate) parent_from_child: Pose,
}

/// The frame of poses in a zone, such as `utm_32n`.
pub(crate) fn frame_of_zone(zone: Option<UtmZone>) -> String {
    zone.map_or("map".to_owned(), |zone| {
        format!("utm_{}{}", zone.number, if zone.north { 'n' } else { 's' })
    })
}

pub(crate) fn zone_of_frame(frame: &str) -> Option<UtmZone> {
    let number: u8 = frame
        .strip_prefix("utm_")?
        .strip_suffix(['n', 's'])?
        .parse()
        .ok()?;
    (1..=60).contains(&number).then_some(UtmZone {
        number,
        north: frame.ends_with('n'),
    })
}

fn pose(fields: &mut Fields) -> Parsed<Pose> {
    pose_from_quaternion(fields.numbers()?, fields.numbers()?)
}

fn vector(fields: &mut Fields) -> Parsed<Vector3<f64>> {
    let parts: [f64; 3] = fields.numbers()?;
    let is_finite = parts.iter().all(|part| part.is_finite());
    is_finite
        .then_some(parts.into())
        .ok_or("it has a rate or a force that is not finite".to_owned())
}

impl Encoder {
    pub(super) fn pose(&mut self, pose: &Pose) -> &mut Self {
        self.numbers(pose.translation.vector.as_slice())
            .numbers(pose.rotation.coords.as_slice())
    }
}

impl Odometry {
    pub(crate) fn of(body: &BodyState, child: &str) -> Self {
        let pose = body.odom_from_body;
        let [linear, angular] = [body.twist.linear, body.twist.angular]
            .map(|rate| pose.inverse_transform_vector(&rate));
        Self {
            child: child.to_owned(),
            pose,
            uncertainty: body.uncertainty,
            twist: Twist { linear, angular },
        }
    }

    pub(crate) fn read(fields: &mut Fields) -> Parsed<Self> {
        let (child, pose) = (fields.frame()?, pose(fields)?);
        let covariance: [f64; 36] = fields.numbers()?;
        let deviation = |axis: usize| Some(covariance[7 * axis].sqrt()).filter(|sd| sd.is_normal());
        Ok(Self {
            child,
            pose,
            uncertainty: PoseUncertainty {
                position: deviation(0),
                orientation: deviation(5),
            },
            twist: Twist {
                linear: vector(fields)?,
                angular: vector(fields)?,
            },
        })
    }

    /// From a PoseStamped, or a message that starts as one does.
    pub(crate) fn read_pose(fields: &mut Fields) -> Parsed<Self> {
        Ok(Self {
            pose: pose(fields)?,
            ..Self::default()
        })
    }

    pub(crate) fn write(&self, time: Time, frame: &str) -> Vec<u8> {
        let deviations = [self.uncertainty.position, self.uncertainty.orientation];
        let variances =
            Vector6::from_fn(|axis, _| deviations[axis / 3].unwrap_or_default().powi(2));
        let mut message = Encoder::stamped(time, frame);
        message
            .text(&self.child)
            .pose(&self.pose)
            .numbers(Matrix6::from_diagonal(&variances).as_slice());
        message
            .numbers(self.twist.linear.as_slice())
            .numbers(self.twist.angular.as_slice());
        message.numbers(&[0.0_f64; 36]).finish()
    }
}

/// Those with no valid rotation are left out, as tf2 leaves them.
pub(crate) fn transforms(fields: &mut Fields) -> Parsed<Vec<Transform>> {
    let transform = |fields: &mut Fields| {
        let (header, child) = (fields.header()?, fields.frame()?);
        let pose = pose_from_quaternion(fields.numbers()?, fields.numbers()?);
        Ok(pose.ok().map(|parent_from_child| Transform {
            header,
            child,
            parent_from_child,
        }))
    };
    Ok(fields
        .list(MOST_TRANSFORMS, transform)?
        .into_iter()
        .flatten()
        .collect())
}

/// Each is a parent, a child and the child's pose.
pub(crate) fn write_transforms(time: Time, transforms: &[(String, String, Pose)]) -> Vec<u8> {
    let mut message = Encoder::new();
    message.size(transforms.len());
    for (parent, child, pose) in transforms {
        message.time(time).text(parent).text(child).pose(pose);
    }
    message.finish()
}

/// Its own estimate of its orientation is not used.
pub(crate) fn imu(fields: &mut Fields, time: Time) -> Parsed<ImuSample> {
    let _orientation: [f64; 13] = fields.numbers()?;
    let angular_velocity = vector(fields)?;
    let _covariance: [f64; 9] = fields.numbers()?;
    Ok(ImuSample::new(time, angular_velocity, vector(fields)?))
}

pub(crate) fn write_imu(sample: &ImuSample, frame: &str) -> Vec<u8> {
    let mut message = Encoder::stamped(sample.time, frame);
    // A covariance that starts with -1 says that there is no orientation.
    message
        .numbers(&[0.0, 0.0, 0.0, 1.0, -1.0_f64])
        .numbers(&[0.0_f64; 8]);
    for vector in [sample.angular_velocity, sample.acceleration] {
        message.numbers(vector.as_slice()).numbers(&[0.0_f64; 9]);
    }
    message.finish()
}

/// `None` if the receiver had no fix.
pub(crate) fn gnss(fields: &mut Fields, time: Time) -> Parsed<Option<GnssFix>> {
    let (status, _service) = (fields.number::<i8>()?, fields.number::<u16>()?);
    let [latitude, longitude, height]: [f64; 3] = fields.numbers()?;
    let (covariance, is_known) = (fields.numbers::<f64, 9>()?, fields.number::<u8>()? != 0);
    let variance = [covariance[0].midpoint(covariance[4]), covariance[8]];
    let has_fix =
        status >= 0 && (latitude + longitude).is_finite() && [latitude, longitude] != [0.0; 2];
    let mut fix = GnssFix::new(time, latitude, longitude);
    fix.height = Some(height).filter(|metres| metres.is_finite());
    fix.variance = (is_known && variance.iter().all(|value| (1e-12..1e12).contains(value)))
        .then_some(variance);
    Ok(has_fix.then_some(fix))
}

pub(crate) fn write_gnss(fix: &GnssFix, frame: &str) -> Vec<u8> {
    const GPS: u16 = 1;
    const DIAGONAL_KNOWN: u8 = 2;
    let [across, up] = fix.variance.unwrap_or_default();
    let mut message = Encoder::stamped(fix.time, frame);
    message.byte(0).numbers(&[GPS]);
    message.numbers(&[fix.latitude, fix.longitude, fix.height.unwrap_or(f64::NAN)]);
    message.numbers(Matrix3::from_diagonal(&Vector3::new(across, across, up)).as_slice());
    message
        .byte(fix.variance.map_or(0, |_| DIAGONAL_KNOWN))
        .finish()
}

/// The yaw of a QuaternionStamped.
pub(crate) fn heading(fields: &mut Fields) -> Parsed<f64> {
    Ok(pose_from_quaternion([0.0; 3], fields.numbers()?)?
        .rotation
        .euler_angles()
        .2)
}

pub(crate) fn write_heading(yaw: f64, time: Time, frame: &str) -> Vec<u8> {
    let (z, w) = (yaw / 2.0).sin_cos();
    Encoder::stamped(time, frame)
        .numbers(&[0.0, 0.0, z, w])
        .finish()
}
