//! Live sensors as the source: the `driver` of each sensor's table, and the keys that go with it.

use std::path::PathBuf;

use egosphere_core::{
    Camera, CameraModel, Depth, Lidar, Pose, Rig, Sensor, Size, StereoPartner, UnknownName,
};
use egosphere_drivers::FileError;
use egosphere_drivers::live::{self, CameraFeed, Feed, GnssFeed, LidarFeed, LidarModel, Second};

use super::Setup;
use super::section::{Section, number, whole};
use super::sensors::{USUAL_DEPTH_SCALE, read_aid, read_camera, read_lidar};
use super::tables::Tables;

/// The driver of a sensor whose readings another program sends.
const SENT: &str = "grpc";
pub(super) const USUAL_BAUD: usize = 9600;

pub(super) fn open(tables: &mut Tables) -> Result<Setup, FileError> {
    tables.refuse_simulator("a sensor's `driver`")?;
    let (mut rig, mut feeds) = (Rig::default(), Vec::new());
    for (name, section) in tables.lidars.iter_mut().filter(|_| tables.wanted.lidars) {
        let (lidar, feed) = lidar(name, section)?;
        feeds.push((Sensor::Lidar(rig.lidars.len()), feed));
        rig.lidars.push(lidar);
    }
    for (name, section) in tables.cameras.iter_mut().filter(|_| tables.wanted.cameras) {
        let (camera, feed) = camera(name, section)?;
        feeds.push((Sensor::Camera(rig.cameras.len()), feed));
        rig.cameras.push(camera);
    }
    for (sensor, section) in &mut tables.singles {
        let own: &[&str] = if *sensor == Sensor::Gnss {
            &["nmea"]
        } else {
            &[]
        };
        feeds.push((
            *sensor,
            driver(section, own)?.map_or(Ok(Feed::Sent), |_| gnss(section))?,
        ));
        let mut mount = Pose::identity();
        read_aid(*sensor, section, &mut mount)?;
        rig.aids
            .extend((*sensor != Sensor::Pose).then_some((*sensor, mount)));
    }
    Ok(Setup::new(live::open(rig, feeds)?))
}

/// Which of a sensor's `own` drivers it has; `None` for the one that all have.
fn driver(section: &mut Section, own: &[&str]) -> Result<Option<usize>, FileError> {
    let given = section.text("driver")?;
    let given = section.required("driver", given)?;
    let (plain, names) = (
        given.to_lowercase().replace(['-', '_', ' '], ""),
        own.iter().copied().chain([SENT]),
    );
    match names.clone().position(|name| name == plain) {
        Some(index) => Ok((index < own.len()).then_some(index)),
        None => Err(section.error(
            "driver",
            format!("has an {}", UnknownName::new("driver", &given, names)),
        )),
    }
}

fn lidar(name: &str, section: &mut Section) -> Result<(Lidar, Feed), FileError> {
    let models: Vec<&str> = LidarModel::ALL.iter().map(|model| model.name()).collect();
    let mut lidar = Lidar::new(name, Pose::identity());
    let feed = match driver(section, &models)?.map(|index| LidarModel::ALL[index]) {
        Some(model) => {
            let listen = section.address("listen", "0.0.0.0:2368")?;
            let metadata = match model {
                LidarModel::Ouster => section
                    .path("metadata")
                    .and_then(|path| section.required("metadata", path))
                    .map(Some)?,
                _ => None,
            };
            let sender = section.address("sender", "192.168.1.201")?;
            let feed = LidarFeed::new(
                model,
                metadata.as_deref(),
                section.required("listen", listen)?,
                sender,
            )?;
            lidar = feed.lidar(lidar);
            Feed::Lidar(feed)
        }
        None => Feed::Sent,
    };
    read_lidar(section, &mut lidar).map(|()| (lidar, feed))
}

fn camera(name: &str, section: &mut Section) -> Result<(Camera, Feed), FileError> {
    let feed = driver(section, &["v4l2"])?
        .map(|_| devices(section))
        .transpose()?;
    let size = match &feed {
        Some(feed) if !section.has("size") && !section.has("calibration") => feed.current_size()?,
        _ => Size::default(),
    };
    let model = CameraModel::pinhole(size, 0.0);
    let mount = Pose::from_parts(Default::default(), Camera::looking_along_x());
    let depth = match &feed {
        Some(_) if section.has("depth_device") => Depth::Image {
            scale: USUAL_DEPTH_SCALE,
        },
        Some(feed) if feed.second != Second::None => Depth::Stereo(StereoPartner {
            model,
            left_from_right: Pose::identity(),
        }),
        _ => Depth::None,
    };
    let mut camera = Camera::new(name, mount, model, depth);
    read_camera(section, &mut camera, true)?;
    section.required("size", (camera.model.size != Size::default()).then_some(()))?;
    if matches!(camera.depth, Depth::Stereo(_))
        && feed
            .as_ref()
            .is_some_and(|feed| feed.second == Second::None)
    {
        return Err(section.error("depth", "needs a `right_device`, or `side_by_side = true`"));
    }
    Ok((camera, feed.map_or(Feed::Sent, Feed::Camera)))
}

fn devices(section: &mut Section) -> Result<CameraFeed, FileError> {
    let (mut feed, device, mut is_side_by_side) =
        (CameraFeed::default(), section.text("device")?, false);
    feed.device = section.required("device", device)?.into();
    section.flag("side_by_side", &mut is_side_by_side)?;
    feed.second = match (
        section.text("right_device")?,
        section.text("depth_device")?,
        is_side_by_side,
    ) {
        (None, None, false) => Second::None,
        (None, None, true) => Second::SideBySide,
        (Some(device), None, false) | (None, Some(device), false) => Second::Device(device.into()),
        _ => {
            return Err(section.error(
                "device",
                "goes with only one of `right_device`, `depth_device` and `side_by_side`",
            ));
        }
    };
    feed.format = section.parsed("pixel_format")?;
    feed.rate = section.read("rate", |value| number(value, &(0.5..=1000.0)))?;
    feed.exposure = section.read("exposure", |value| number(value, &(1e-4..=2.0)))?;
    feed.gain = section
        .read("gain", |value| whole(value, &(0..=1_000_000)))?
        .map(|gain| gain as i64);
    Ok(feed)
}

fn gnss(section: &mut Section) -> Result<Feed, FileError> {
    let mut baud = USUAL_BAUD;
    section.whole("baud", 300..=4_000_000, &mut baud)?;
    Ok(Feed::Gnss(
        match (
            section.text("device")?,
            section.text("connect")?,
            section.address("listen", "0.0.0.0:10110")?,
        ) {
            (Some(device), None, None) => GnssFeed::Serial(PathBuf::from(device), baud as u32),
            (None, Some(address), None) => GnssFeed::Tcp(address),
            (None, None, Some(listen)) => GnssFeed::Udp(listen),
            _ => {
                return Err(
                    section.error("driver", "needs one of `device`, `connect` and `listen`")
                );
            }
        },
    ))
}
