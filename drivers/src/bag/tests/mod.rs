mod files;
mod recorded;

use std::collections::BTreeMap;

use egosphere_core::{
    CameraModel, Depth, Lens, PixelFormat, Point, Pose, RawImage, Reading, Scan, Sensor, Size,
    Skew, Time,
};
use nalgebra::Vector3;

use self::files::{Format, Sent, write};
use super::*;
use crate::ros::trial::decode;
use crate::ros::{self, CameraInfo, Encoder, Encoding, Fields, Odometry};
use crate::{Description, FileError, LidarChoice, Selection, open_recording};

const FORMATS: [Format; 4] = [
    Format::Mcap,
    Format::Db3,
    Format::Ros1("none"),
    Format::Ros1("bz2"),
];

fn at(millis: i64) -> Time {
    Time::from_nanos(1_700_000_000_000_000_000 + millis * 1_000_000)
}

fn scan(millis: i64) -> Scan {
    let point = |index: u16| Point {
        position: [5.0 + f32::from(index), 1.0, -1.0],
        intensity: 3.0,
    };
    let skew = Skew::Delays((0..20).map(|index| index as f32 * 0.005 - 0.04).collect());
    Scan::new(at(millis), (0..20).map(point).collect(), skew)
}

fn cloud(topic: &'static str, frame: &str, millis: i64) -> Sent {
    Sent(
        topic,
        "sensor_msgs/PointCloud2",
        at(millis),
        ros::write_point_cloud(&scan(millis), frame),
    )
}

fn odometry(topic: &'static str, millis: i64) -> Sent {
    let odometry = Odometry {
        child: "base_link".to_owned(),
        pose: Pose::translation((millis % 1000) as f64, 0.0, 0.0),
        ..Odometry::default()
    };
    Sent(
        topic,
        "nav_msgs/Odometry",
        at(millis),
        odometry.write(at(millis), "odom"),
    )
}

fn link(topic: &'static str, millis: i64, [parent, child]: [&str; 2], pose: Pose) -> Sent {
    let bytes = ros::write_transforms(at(millis), &[(parent.to_owned(), child.to_owned(), pose)]);
    Sent(topic, "tf2_msgs/TFMessage", at(millis), bytes)
}

type Played = (Description, Vec<Result<Reading, FileError>>);

fn play_bytes(bytes: &[u8], selection: Selection) -> Result<Played, FileError> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    summarise_bag(file.path())?;
    let source = open(file.path(), &selection)?;
    Ok((source.description().clone(), source.collect()))
}

fn play(messages: &[Sent]) -> (Description, Vec<Reading>) {
    let (description, readings) =
        play_bytes(&write(Format::Mcap, messages), Selection::default()).unwrap();
    (
        description,
        readings.into_iter().map(Result::unwrap).collect(),
    )
}

fn refusal(messages: &[Sent]) -> String {
    play_bytes(&write(Format::Mcap, messages), Selection::default())
        .unwrap_err()
        .to_string()
}

/// A planar scan, which is laid out alike in ROS 1 and, after the frame's name, in CDR.
fn laser(format: Format, millis: i64) -> Sent {
    let limits = [-1.0_f32, 1.0, 0.5, 0.001, 0.1, 0.1, 10.0];
    let ranges = [2.0, f32::INFINITY, 10.0, f32::NAN, 4.0];
    let mut bytes = Encoder::stamped(at(millis), "lsr")
        .numbers(&limits)
        .size(5)
        .numbers(&ranges)
        .size(0)
        .finish();
    if matches!(format, Format::Ros1(_)) {
        bytes[..4].fill(0);
    }
    Sent("/scan", "sensor_msgs/LaserScan", at(millis), bytes)
}

#[test]
fn every_format_gives_its_messages_in_time_order_whatever_order_they_were_written_in() {
    for format in FORMATS {
        let sent: Vec<Sent> = [300, 400, 0, 500, 100, 200]
            .map(|millis| laser(format, millis))
            .into();
        let (description, readings) =
            play_bytes(&write(format, &sent), Selection::default()).unwrap();
        let times: Vec<Time> = readings.iter().flatten().map(Reading::time).collect();
        assert_eq!(times, [0, 100, 200, 300, 400, 500].map(at), "{format:?}");
        assert_eq!(
            (description.rig.lidars[0].beams, description.readings),
            (1, Some(6))
        );
        let Ok(Reading::Scan(first)) = &readings[0] else {
            panic!("a scan comes first")
        };
        let ranges: Vec<f32> = first
            .points
            .iter()
            .map(|point| Vector3::from(point.position).norm().round())
            .collect();
        assert_eq!(
            ranges,
            [2.0, 0.0, 0.0, 0.0, 4.0],
            "no return, or one at the limit, is no point"
        );
    }
}

#[test]
fn a_file_that_is_cut_off_gives_what_is_whole_and_says_so() {
    for format in FORMATS {
        let bytes = write(
            format,
            &(0..600)
                .map(|tick| laser(format, 10 * tick))
                .collect::<Vec<_>>(),
        );
        // The last third of that MCAP file is its index.
        let quarters = if matches!(format, Format::Mcap) { 2 } else { 3 };
        let (_, readings) = play_bytes(
            &bytes[..bytes.len() * quarters / 4 + 3],
            Selection::default(),
        )
        .unwrap();
        let (whole, errors): (Vec<_>, Vec<_>) = readings.into_iter().partition(Result::is_ok);
        assert!(whole.len() > 100, "{format:?}: {}", whole.len());
        assert!(
            matches!(&errors[..], [Err(error)] if error.to_string().contains("cut off")),
            "{format:?}"
        );
    }
}

#[test]
fn mounts_come_from_the_transforms_and_poses_from_the_one_odometry_topic() {
    let mast = Pose::new(Vector3::new(1.0, 0.0, 2.0), Vector3::z() * 0.5);
    let (description, readings) = play(&[
        link("/tf_static", 0, ["base_link", "mast"], mast),
        link(
            "/tf_static",
            0,
            ["/mast", "os_lidar"],
            Pose::translation(0.0, 0.0, 0.1),
        ),
        odometry("/odom", 0),
        cloud("/roof/points", "os_lidar", 50),
        cloud("/slam/cloud", "map", 60),
        cloud("/stray/points", "unplaced", 70),
    ]);
    let [lidar] = &description.rig.lidars[..] else {
        panic!("one LiDAR can be placed")
    };
    assert_eq!(
        (lidar.name.as_str(), lidar.body_from_sensor),
        ("roof", mast * Pose::translation(0.0, 0.0, 0.1))
    );
    assert!(
        matches!(&readings[..], [Reading::Pose(_), Reading::Scan(found)] if *found == scan(50))
    );
}

#[test]
fn without_odometry_the_poses_are_the_transforms_under_odom() {
    let step = |millis: i64| {
        link(
            "/tf",
            millis,
            ["odom", "base_footprint"],
            Pose::translation(millis as f64, 0.0, 0.0),
        )
    };
    let (_, readings) = play(&[
        link(
            "/tf",
            0,
            ["map", "odom"],
            Pose::translation(500.0, 0.0, 0.0),
        ),
        link(
            "/tf_static",
            0,
            ["base_footprint", "base_link"],
            Pose::translation(0.0, 0.0, 0.3),
        ),
        link("/tf", 0, ["base_link", "laser"], Pose::identity()),
        step(1),
        step(2),
        cloud("/points", "laser", 2),
    ]);
    assert!(matches!(
        &readings[..],
        [_, Reading::Pose(fix), _] if fix.map_from_body == Pose::translation(2.0, 0.0, 0.3)
    ));
}

#[test]
fn where_topics_are_ambiguous_the_choices_are_listed_and_one_can_be_named() {
    let clouds = [cloud("/raw", "laser", 0), cloud("/filtered", "laser", 1)];
    assert!(refusal(&clouds).ends_with("to one of: /filtered, /raw"));
    let poses = [
        cloud("/raw", "base_link", 0),
        odometry("/wheels", 0),
        odometry("/ekf", 0),
    ];
    assert!(refusal(&poses).ends_with("under [pose] to one of: /ekf, /wheels"));
    let named = |topic: &str| {
        let lidars = vec![LidarChoice {
            topic: Some(topic.to_owned()),
            ..LidarChoice::named("top")
        }];
        play_bytes(
            &write(Format::Db3, &clouds),
            Selection {
                lidars,
                ..Selection::default()
            },
        )
    };
    assert_eq!(named("raw").unwrap().1, [Ok(Reading::Scan(scan(0)))]);
    assert!(
        named("/rwa")
            .unwrap_err()
            .to_string()
            .ends_with("the choices are: /filtered, /raw")
    );
}

#[test]
fn a_topic_on_another_clock_is_brought_to_the_lidars() {
    let mut since_boot = odometry("/odom", -1_699_999_000_000);
    since_boot.2 = at(20);
    let (_, readings) = play(&[cloud("/points", "base_link", 0), since_boot]);
    assert_eq!(readings[1].time(), at(20));
}

#[test]
fn a_cloud_is_read_whatever_its_layout() {
    let mut message = Encoder::new();
    message.size(2).size(1).size(4);
    for (name, offset, code) in [("t", 0, 6), ("Z", 4, 8), ("y", 12, 3), ("x", 16, 7)] {
        message.text(name).size(offset).byte(code).size(1);
    }
    let row = |nanos: u32| {
        [
            &nanos.to_be_bytes()[..],
            &3_f64.to_be_bytes(),
            &(-2_i16).to_be_bytes(),
            &[0; 2],
            &1_f32.to_be_bytes(),
            &[9; 4],
        ]
        .concat()
    };
    let bytes = message
        .byte(1)
        .size(20)
        .size(24)
        .size(48)
        .numbers(&[row(0), row(50_000_000)].concat())
        .finish();
    let (scan, _) = ros::scan(
        ros::Kind::PointCloud,
        &mut Fields::new(&bytes, Encoding::Cdr).unwrap(),
        at(0),
    )
    .unwrap();
    assert_eq!(
        (scan.points[1].position, scan.skew),
        ([1.0, -2.0, 3.0], Skew::Delays(vec![0.0, 0.05]))
    );
}

#[test]
fn claims_past_the_limits_are_refused_by_name() {
    let mut billion = cloud("/points", "laser", 1);
    billion.3[24..32].copy_from_slice([1000_u32, 1_000_000].map(u32::to_le_bytes).as_flattened());
    let (_, readings) = play_bytes(
        &write(Format::Mcap, &[cloud("/points", "laser", 0), billion]),
        Selection::default(),
    )
    .unwrap();
    assert!(
        readings[1]
            .as_ref()
            .unwrap_err()
            .to_string()
            .contains("it claims 1000000000 points")
    );

    let format = Format::Ros1("bz2");
    let mut bomb = write(format, &[laser(format, 0)]);
    let size = bomb.windows(5).position(|bytes| bytes == b"size=").unwrap() + 5;
    bomb[size..size + 4].fill(0xff);
    assert!(
        play_bytes(&bomb, Selection::default())
            .unwrap_err()
            .to_string()
            .contains("a chunk claims 4294967295 bytes")
    );
}

#[test]
fn float_depth_beside_a_picture_of_its_frame_makes_a_depth_camera() {
    let (size, model) = (
        Size::new(2, 1),
        CameraModel::pinhole(Size::new(4, 2), 100.0),
    );
    let picture = RawImage::packed(PixelFormat::Grey8, size, vec![7, 8]).unwrap();
    let mut depth = Encoder::stamped(at(1), "eye");
    depth
        .size(1)
        .size(2)
        .text("32FC1")
        .byte(0)
        .size(8)
        .size(8)
        .numbers(&[1.5, f32::NAN]);
    let (description, readings) = play(&[
        Sent(
            "/eye/color/camera_info",
            "sensor_msgs/CameraInfo",
            at(0),
            CameraInfo::write(&model, at(0), "eye"),
        ),
        Sent(
            "/eye/color/image_raw",
            "sensor_msgs/Image",
            at(0),
            ros::write_image(Some(&picture), false, at(0), "eye"),
        ),
        Sent(
            "/eye/aligned/image_raw",
            "sensor_msgs/Image",
            at(1),
            depth.finish(),
        ),
    ]);
    let ([camera], [Reading::Frame(frame)]) = (&description.rig.cameras[..], &readings[..]) else {
        panic!("one frame of one camera")
    };
    assert_eq!(
        (camera.model, camera.depth),
        (
            CameraModel::pinhole(size, 50.0),
            Depth::Image { scale: 0.001 }
        )
    );
    assert_eq!(frame.second.as_ref().unwrap().bytes(), [220, 5, 0, 0]);
}
