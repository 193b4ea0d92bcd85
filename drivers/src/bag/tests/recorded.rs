//! Our own recordings, whole and damaged.

use egosphere_core::{GnssFix, ImuSample, PoseFix, Rig, UtmZone, WheelOdometry};

use super::*;

fn everything() -> (Rig, Vec<Reading>) {
    let mut rig = crate::simulator::default_rig();
    let size = Size::new(6, 4);
    let model = CameraModel {
        lens: Lens::Fisheye([0.1, 0.0, 0.0, 0.01]),
        ..CameraModel::pinhole(size, 9.0)
    };
    let depth = Depth::Image { scale: 0.001 };
    rig.cameras[0] = crate::simulator::default_camera();
    rig.cameras[0].model = model;
    rig.cameras[0].depth = depth;
    let mount = Pose::new(Vector3::x(), Vector3::new(0.1, 0.2, 0.3));
    rig.aids = BTreeMap::from([
        (Sensor::Gnss, mount),
        (Sensor::Imu, mount),
        (Sensor::Wheels, Pose::identity()),
    ]);
    let image = |format: PixelFormat| RawImage::packed(format, size, (0..200).collect()).unwrap();
    let frame = |(millis, format): (i64, &PixelFormat)| {
        let second = (millis % 3 != 0).then(|| image(PixelFormat::Grey16));
        Reading::Frame(egosphere_core::CameraFrame::new(
            0,
            at(millis),
            image(*format),
            second,
        ))
    };
    let mut pose = PoseFix::new(at(5), mount);
    pose.zone = UtmZone::from_epsg(32756);
    let mut spun = scan(100);
    spun.skew = Skew::Clockwise { period: 0.1 };
    let mut fix = GnssFix::new(at(7), -33.9, 151.2);
    fix.variance = Some([0.25, 4.0]);
    fix.yaw = Some(0.0);
    let mut readings = vec![
        Reading::Pose(pose),
        Reading::Scan(scan(0)),
        Reading::Scan(spun),
        Reading::Gnss(fix),
        Reading::Imu(ImuSample::new(at(8), Vector3::y(), Vector3::z() * 9.8)),
        Reading::Wheels(WheelOdometry::new(at(9), 1.5, -0.2)),
    ];
    readings.extend((10..).zip(PixelFormat::ALL).map(frame));
    (rig, readings)
}

#[test]
fn a_recording_gives_back_every_kind_of_reading_to_the_bit_and_in_order() {
    let ((rig, readings), folder) = (everything(), tempfile::tempdir().unwrap());
    let (path, topics) = (folder.path().join("run.mcap"), Topics::new(&rig));
    let mut bag = BagWriter::create(&path, &topics.selection(true), "# settings").unwrap();
    let entries = readings.iter().flat_map(|reading| topics.reading(reading));
    topics
        .opening(at(5))
        .into_iter()
        .chain(entries)
        .for_each(|entry| bag.write(&entry).unwrap());
    bag.finish().unwrap();
    let source = open_recording(&path, topics.selection(true)).unwrap();
    assert_eq!(
        (
            &source.description().rig.cameras,
            &source.description().rig.aids
        ),
        (&rig.cameras, &rig.aids)
    );
    assert_eq!(source.map(Result::unwrap).collect::<Vec<_>>(), readings);
    assert_eq!(recorded_configuration(&path).unwrap(), "# settings");
    assert!(
        BagWriter::create(&path, &Selection::default(), "").is_err(),
        "it must not be overwritten"
    );
}

#[test]
fn damaged_files_and_messages_give_readings_or_errors() {
    let ((rig, readings), mut random) = (everything(), fastrand::Rng::with_seed(4));
    let mut damaged = |bytes: &[u8]| {
        let mut bytes = bytes.to_vec();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..bytes.len());
            bytes[at] = *random
                .choice(&[0, 1, 0x7f, 0x80, 0xff, bytes[at] ^ 4])
                .unwrap();
        }
        bytes
    };
    let topics = Topics::new(&rig);
    let entries: Vec<Entry> = readings
        .iter()
        .flat_map(|reading| topics.reading(reading))
        .chain(topics.opening(at(0)))
        .collect();
    let (mut read, mut refused) = (0, 0);
    for entry in entries.iter().cycle().take(20_000) {
        *if decode(entry.kind, &damaged(&entry.bytes), Encoding::Cdr).is_ok() {
            &mut read
        } else {
            &mut refused
        } += 1;
    }
    assert!(
        read > 1000 && refused > 1000,
        "{read} read, {refused} refused"
    );
    for format in FORMATS {
        let bytes = write(format, &[0, 100, 200].map(|millis| laser(format, millis)));
        let outcomes = (0..300).map(|_| play_bytes(&damaged(&bytes), Selection::default()));
        assert!(
            outcomes.flatten().all(|(_, readings)| readings.len() < 20),
            "{format:?}"
        );
    }
}
