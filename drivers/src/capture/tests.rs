use egosphere_core::{Scan, Skew};

use super::*;

const PACKET_US: u64 = 1327;
const METADATA: &str = r#"{"beam_intrinsics": {"beam_altitude_angles": [30, -30],
    "beam_azimuth_angles": [0, 90]}, "lidar_mode": "32x10", "udp_profile_lidar": "RNG15_RFL8_NIR8",
    "lidar_to_sensor_transform": [-1, 0, 0, 0, 0, -1, 0, 0, 0, 0, 1, 40, 0, 0, 0, 1]}"#;

/// A VLP-16 inside a sphere of 10 m, turning in 75 packets. Its clock passes the hour at the 100th.
fn vlp_16(number: u64, product: u8) -> Vec<u8> {
    let block = |index: u64| {
        let azimuth = ((12 * number + index) * 40 % 36_000) as u16;
        [
            &[0xff, 0xee],
            &azimuth.to_le_bytes(),
            &[0x88, 0x13, 9].repeat(32)[..],
        ]
        .concat()
    };
    let stamp = ((3_600_000_000 + number * PACKET_US - 100 * PACKET_US) % 3_600_000_000) as u32;
    (0..12)
        .flat_map(block)
        .chain(stamp.to_le_bytes())
        .chain([0x37, product])
        .collect()
}

/// Sixteen columns of two returns at 8 m.
fn ouster(number: u64) -> Vec<u8> {
    let column = |index: u64| {
        let (stamp, place) = (
            (16 * number + index) * 3_125_000,
            (16 * number + index) as u16 % 32,
        );
        [
            &stamp.to_le_bytes()[..],
            &place.to_le_bytes(),
            &[1, 0],
            &[0xe8, 3, 50, 0].repeat(2),
        ]
        .concat()
    };
    [vec![0; 32], (0..16).flat_map(column).collect(), vec![0; 32]].concat()
}

/// Bare IPv4 packets, each with at most `piece` bytes of the datagram, the last piece first.
fn fragments(payload: &[u8], number: u16, piece: usize) -> Vec<Vec<u8>> {
    let udp = [2368, 2368, 8 + payload.len() as u16, 0].map(u16::to_be_bytes);
    let datagram = [udp.as_flattened(), payload].concat();
    let packet = |(index, bytes): (usize, &[u8])| {
        let more = u16::from((index + 1) * piece < datagram.len()) << 13;
        let header = [
            0x4500,
            20 + bytes.len() as u16,
            number,
            more | (index * piece / 8) as u16,
            0x4011,
            0,
            0x7f00,
            1,
            0x7f00,
            1,
        ];
        [header.map(u16::to_be_bytes).as_flattened(), bytes].concat()
    };
    datagram
        .chunks(piece)
        .enumerate()
        .rev()
        .map(packet)
        .collect()
}

fn file(payloads: impl Iterator<Item = Vec<u8>>, piece: usize, is_next: bool) -> Vec<u8> {
    let words = |words: &[u32]| {
        words
            .iter()
            .flat_map(|word| word.to_le_bytes())
            .collect::<Vec<_>>()
    };
    let mut bytes = match is_next {
        true => words(&[
            0x0a0d_0d0a,
            28,
            0x1a2b_3c4d,
            1,
            !0,
            !0,
            28,
            1,
            20,
            101,
            0,
            20,
        ]),
        false => words(&[0xa1b2_c3d4, 0x4_0002, 0, 0, 65535, 101]),
    };
    for (number, payload) in (0..).zip(payloads) {
        for mut packet in fragments(&payload, number, piece) {
            let (micros, length) = (u32::from(number) * PACKET_US as u32, packet.len() as u32);
            if is_next {
                packet.resize(packet.len().next_multiple_of(4), 0);
                let total = 32 + packet.len() as u32;
                bytes.extend(
                    [
                        words(&[6, total, 0, 0, micros, length, length]),
                        packet,
                        words(&[total]),
                    ]
                    .concat(),
                );
            } else {
                bytes.extend([words(&[0, micros, length, length]), packet].concat());
            }
        }
    }
    bytes
}

fn turns(product: u8) -> impl Iterator<Item = Vec<u8>> {
    (0..225).map(move |number| vlp_16(number, product))
}

/// The model, the scans, and the errors among them.
fn read(bytes: &[u8], metadata: &str) -> Result<(String, Vec<Scan>, Vec<FileError>), FileError> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("drive_1.pcap"), bytes).unwrap();
    std::fs::write(folder.path().join("drive.json"), metadata).unwrap();
    let source = open(&folder.path().join("drive_1.pcap"), &Selection::default())?;
    let (model, mut scans, mut errors) = (source.description().sensor.clone(), vec![], vec![]);
    for outcome in source {
        match outcome {
            Ok(Reading::Scan(scan)) => scans.push(scan),
            other => errors.push(other.unwrap_err()),
        }
    }
    Ok((model.unwrap(), scans, errors))
}

#[test]
fn sweeps_are_whole_and_their_time_keeps_rising_past_the_hour() {
    let (model, scans, _) = read(&file(turns(0x22), 2000, false), "").unwrap();
    assert_eq!((model.as_str(), scans.len()), ("VLP-16", 3));
    assert!(scans.is_sorted_by(|a, b| a.time < b.time));
    for Scan { points, skew, .. } in scans {
        let Skew::Delays(delays) = skew else {
            panic!("its points have times")
        };
        assert!(delays.is_sorted() && (0.099..0.1).contains(&delays[75 * 384 - 1]));
        // A quarter of a turn clockwise, the laser at 1 degree looks to the right.
        let [x, y, z] = points[75 * 96 + 1].position;
        assert!(x.abs() < 0.01 && (y + 9.998).abs() < 0.001 && (z - 0.174).abs() < 0.001);
    }
}

#[test]
fn fragments_pcapng_and_a_wrong_product_byte_change_nothing() {
    let plain = read(&file(turns(0x22), 2000, false), "");
    for (product, piece, is_next) in [(0x22, 480, false), (0x22, 480, true), (0x21, 2000, false)] {
        assert!(read(&file(turns(product), piece, is_next), "") == plain);
    }
}

#[test]
fn of_two_returns_the_nearer_is_kept() {
    let mut payload = vlp_16(0, 0x22);
    payload[1204] = 0x39;
    payload[104..106].copy_from_slice(&1000_u16.to_le_bytes());
    let (_, scans, _) = read(&file([payload].into_iter(), 2000, false), "").unwrap();
    assert_eq!(scans[0].points.len(), 6 * 32);
    assert!((scans[0].points[0].position[0] - 2.0 * 15_f32.to_radians().cos()).abs() < 1e-3);
}

#[test]
fn a_cut_off_capture_yields_its_whole_packets_and_says_so() {
    let bytes = file(turns(0x22), 2000, false);
    let (_, scans, errors) = read(&bytes[..bytes.len() - 9], "").unwrap();
    assert_eq!(scans[2].points.len(), 74 * 384);
    assert!(
        errors[0]
            .to_string()
            .ends_with("cut off or damaged after 224 packets")
    );
}

#[test]
fn an_ousters_points_are_in_its_sensor_frame() {
    let (_, scans, _) = read(&file((0..4).map(ouster), 2000, false), METADATA).unwrap();
    assert_eq!((scans.len(), scans[1].points.len()), (2, 64));
    let out = 8.0 * 30_f32.to_radians().cos();
    for (index, truth) in [
        (0, [-out, 0.0, 4.04]),
        (1, [0.0, out, -3.96]),
        (16, [0.0, out, 4.04]),
    ] {
        let found = scans[1].points[index].position;
        assert!(
            (0..3).all(|axis| (found[axis] - truth[axis]).abs() < 1e-3),
            "{found:?}"
        );
    }
}

#[test]
fn another_model_or_another_sensors_metadata_is_refused_by_name() {
    let refusal = |bytes: &[u8], metadata: &str| read(bytes, metadata).unwrap_err().to_string();
    assert!(refusal(&file(turns(0x24), 2000, false), "").contains("product byte 0x24"));
    let packets = file((0..4).map(ouster), 2000, false);
    assert!(
        refusal(&packets, &METADATA.replace("RNG15_RFL8_NIR8", "LEGACY"))
            .contains("drive.json describes")
    );
    assert!(refusal(&packets, "{}").contains("drive.json: not an Ouster's metadata"));
    assert!(refusal(b"hello, world", "").contains("drive_1.pcap: not a pcap"));
}

#[test]
fn damaged_captures_give_finite_points_or_an_error() {
    let mut random = fastrand::Rng::with_seed(1);
    for is_next in [false, true] {
        for whole in [
            file(turns(0x22).take(3), 480, is_next),
            file((0..3).map(ouster), 200, is_next),
        ] {
            for _ in 0..150 {
                let mut bytes = whole.clone();
                for _ in 0..random.usize(1..20) {
                    bytes[random.usize(..whole.len())] = random.u8(..);
                }
                let scans = read(&bytes, METADATA)
                    .map(|(_, scans, _)| scans)
                    .unwrap_or_default();
                let mut values = scans
                    .iter()
                    .flat_map(|scan| &scan.points)
                    .flat_map(|point| point.position);
                assert!(values.all(f32::is_finite));
            }
        }
    }
}

#[test]
fn lost_packets_mark_their_sweep_partial_and_a_sector_that_is_never_sent_does_not() {
    let is_sent =
        |number: &u64| number % 75 < 50 && !((150..225).contains(number) && number % 10 < 3);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lossy.pcap");
    let packets = (0..300).filter(is_sent).map(|number| vlp_16(number, 0x22));
    std::fs::write(&path, file(packets, 2000, false)).unwrap();
    let lost = open(&path, &Selection::default())
        .unwrap()
        .map(|reading| match reading {
            Ok(Reading::Scan(scan)) => scan.lost_packets,
            other => panic!("{other:?}"),
        });
    assert_eq!(lost.collect::<Vec<_>>(), [0, 0, 15, 0]);
}
