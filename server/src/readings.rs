//! From a reading as it was sent to one that has been checked.

use egosphere_core::{
    CameraFrame, Depth, GnssFix, ImuSample, Point, Pose, PoseFix, PoseUncertainty, RawImage,
    Reading, Scan, Sensor, Size, Skew, Time, UnknownName, UtmZone, WheelOdometry,
};
use egosphere_drivers::live::{self, Intake};
use egosphere_drivers::{decode_image, pose_from_quaternion};
use egosphere_proto::v1 as api;
use egosphere_proto::v1::send_request::Reading as Sent;
use nalgebra::Vector3;
use tonic::Status;

type Checked<T> = Result<T, String>;

pub(crate) fn convert(request: api::SendRequest, intake: &Intake) -> Result<Reading, Status> {
    let time = request.time_ns.map_or_else(live::now, Time::from_nanos);
    let sent = request
        .reading
        .ok_or_else(|| Status::invalid_argument("it holds no reading"))?;
    let declared = |kind: &str| declared(intake, kind, &request.sensor);
    let reading = match sent {
        Sent::Pose(sent) => declared("pose").map(|_| pose(time, &sent))?,
        Sent::Gnss(sent) => declared("gnss").map(|_| gnss(time, &sent))?,
        Sent::Imu(sent) => declared("imu").map(|_| imu(time, &sent))?,
        Sent::Wheels(sent) => declared("wheels").map(|_| wheels(time, &sent))?,
        Sent::Scan(sent) => scan(declared("lidar")?, time, &sent),
        Sent::Frame(sent) => frame(declared("camera")?, time, sent, intake),
        _ => Err("the reading is of a kind that this daemon does not know".to_owned()),
    };
    reading.map_err(Status::invalid_argument)
}

/// The sensor's index in the rig, for the kinds that have several.
fn declared(intake: &Intake, kind: &str, name: &str) -> Result<usize, Status> {
    let name_of = |sensor: &Sensor| intake.rig().name(*sensor);
    let sensors: Vec<Sensor> = intake
        .sent_sensors()
        .iter()
        .copied()
        .filter(|sensor| sensor.kind() == kind)
        .collect();
    let sensor = match sensors[..] {
        [] => {
            return Err(Status::failed_precondition(format!(
                "the daemon has no {kind} with `driver = \"grpc\"`"
            )));
        }
        [only] if name.is_empty() || !only.sees() => Some(&sensors[0]),
        _ => sensors.iter().find(|sensor| name_of(sensor) == name),
    };
    match sensor {
        Some(Sensor::Lidar(index) | Sensor::Camera(index)) => Ok(*index),
        Some(_) => Ok(0),
        None => Err(Status::invalid_argument(
            UnknownName::new("sensor", name, sensors.iter().map(name_of)).to_string(),
        )),
    }
}

fn finite(values: &[f64]) -> Checked<()> {
    values
        .iter()
        .all(|value| value.is_finite())
        .then_some(())
        .ok_or("a number is not finite".to_owned())
}

fn deviation(given: Option<f64>) -> Checked<Option<f64>> {
    match given {
        None | Some(0.0) => Ok(None),
        Some(0.0..1e6) => Ok(given),
        _ => Err("a deviation must be from 0 to 1e6".to_owned()),
    }
}

fn vector(sent: Option<api::Vector3>) -> Checked<Vector3<f64>> {
    let api::Vector3 { x, y, z } = sent.unwrap_or_default();
    finite(&[x, y, z]).map(|()| Vector3::new(x, y, z))
}

fn rigid(pose: api::Pose) -> Checked<Pose> {
    let api::Quaternion { x, y, z, w } = pose.orientation.ok_or("its pose has no orientation")?;
    pose_from_quaternion(vector(pose.position)?.into(), [x, y, z, w])
}

fn wheels(time: Time, sent: &api::WheelsReading) -> Checked<Reading> {
    finite(&[sent.speed, sent.turn_rate])?;
    let mut wheels = WheelOdometry::new(time, sent.speed, sent.turn_rate);
    // A recording cannot tell the very start from no pose, and must replay alike.
    wheels.pose = (sent.pose.map(rigid).transpose()?).filter(|pose| *pose != Pose::identity());
    Ok(Reading::Wheels(wheels))
}

fn pose(time: Time, sent: &api::PoseReading) -> Checked<Reading> {
    let map_from_body = rigid(sent.pose.ok_or("it has no pose")?)?;
    let zone =
        |code| UtmZone::from_epsg(code).ok_or(format!("EPSG:{code} is not a UTM zone on WGS 84"));
    let mut fix = PoseFix::new(time, map_from_body);
    fix.zone = sent.map_epsg.map(zone).transpose()?;
    fix.uncertainty = PoseUncertainty {
        position: deviation(sent.position_deviation)?,
        orientation: deviation(sent.orientation_deviation)?,
    };
    Ok(Reading::Pose(fix))
}

fn gnss(time: Time, sent: &api::GnssReading) -> Checked<Reading> {
    let api::GnssReading {
        latitude,
        longitude,
        height,
        yaw,
        ..
    } = *sent;
    finite(&[height.unwrap_or_default(), yaw.unwrap_or_default()])?;
    if !(latitude.abs() <= 90.0 && longitude.abs() <= 180.0) {
        return Err("its latitude and longitude are not degrees".to_owned());
    }
    let (across, up) = (
        deviation(sent.horizontal_deviation)?,
        deviation(sent.vertical_deviation)?,
    );
    let mut fix = GnssFix::new(time, latitude, longitude);
    fix.height = height;
    fix.variance = across.map(|across| [across, up.unwrap_or(2.0 * across)].map(|sd| sd * sd));
    fix.yaw = yaw;
    Ok(Reading::Gnss(fix))
}

fn imu(time: Time, sent: &api::ImuReading) -> Checked<Reading> {
    let sample = ImuSample::new(
        time,
        vector(sent.angular_velocity)?,
        vector(sent.acceleration)?,
    );
    Ok(Reading::Imu(sample))
}

fn scan(lidar: usize, time: Time, sent: &api::ScanReading) -> Checked<Reading> {
    let ((points, rest), (delays, _)) =
        (sent.points.as_chunks::<16>(), sent.delays.as_chunks::<4>());
    if !rest.is_empty() || points.len() > Scan::MOST_POINTS {
        return Err(format!(
            "its points must be 16 bytes each, and at most {}",
            Scan::MOST_POINTS
        ));
    } else if ![0, 4 * points.len()].contains(&sent.delays.len()) {
        return Err("it needs a delay of 4 bytes for each point, or none".to_owned());
    }
    let point = |bytes: &[u8; 16]| {
        let [x, y, z, intensity] =
            std::array::from_fn(|index| f32::from_le_bytes(bytes.as_chunks().0[index]));
        Point {
            position: [x, y, z],
            intensity,
        }
    };
    let skew = if delays.is_empty() {
        Skew::None
    } else {
        Skew::Delays(delays.iter().copied().map(f32::from_le_bytes).collect())
    };
    let mut scan = Scan::new(time, points.iter().map(point).collect(), skew);
    scan.lidar = lidar;
    Ok(Reading::Scan(scan))
}

fn frame(camera: usize, time: Time, sent: api::FrameReading, intake: &Intake) -> Checked<Reading> {
    let declared = &intake.rig().cameras[camera];
    let second_size = match declared.depth {
        Depth::Stereo(partner) => partner.model.size,
        Depth::None if sent.second.is_some() => {
            return Err("the camera is declared to have no second image".to_owned());
        }
        _ => declared.model.size,
    };
    let first = image(sent.image.ok_or("it has no image")?, declared.model.size)?;
    let second = sent
        .second
        .map(|second| image(second, second_size))
        .transpose()?;
    Ok(Reading::Frame(CameraFrame::new(
        camera, time, first, second,
    )))
}

fn image(sent: api::RawImage, expected: Size) -> Checked<RawImage> {
    let image = if ["png", "jpeg"].contains(&sent.format.as_str()) {
        decode_image(&sent.data)?
    } else {
        let format = sent
            .format
            .parse()
            .map_err(|error: UnknownName| error.to_string())?;
        let size = Size::new(sent.width as usize, sent.height as usize);
        match sent.stride as usize {
            0 => RawImage::packed(format, size, sent.data),
            stride => RawImage::new(format, size, stride, sent.data),
        }
        .map_err(|error| error.to_string())?
    };
    let found = image.size();
    (found == expected).then_some(image).ok_or(format!(
        "the image is {found}, but the camera's are {expected}"
    ))
}
