use std::path::PathBuf;

use super::*;

const POINTS: [[f32; 3]; 3] = [[1.0, -2.0, -0.5], [-4.0, 5.0, -1.5], [6.0, -6.0, -1.0]];
const PCD: &str =
    "# .PCD v0.7\nVERSION 0.7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nWIDTH 3\nHEIGHT 1\nPOINTS 3\n";
const TEXT: &str = "1 -2 -0.5\n-4 5 -1.5\n6 -6 -1\n";

fn floats(values: impl IntoIterator<Item = f32>) -> Vec<u8> {
    values.into_iter().flat_map(f32::to_le_bytes).collect()
}

fn ply(format: &str) -> String {
    format!(
        "ply\nformat {format} 1.0\ncomment by a test\nelement vertex 3\nproperty float x\n\
         property float y\nproperty float z\nelement face 0\n\
         property list uchar int vertex_indices\nend_header\n"
    )
}

fn las(is_compressed: bool) -> Vec<u8> {
    let mut builder = ::las::Builder::from((1, 2));
    builder.point_format.is_compressed = is_compressed;
    let mut writer =
        ::las::Writer::new(Cursor::new(Vec::new()), builder.into_header().unwrap()).unwrap();
    for [x, y, z] in POINTS.map(|point| point.map(f64::from)) {
        writer
            .write_point(::las::Point {
                x,
                y,
                z,
                ..Default::default()
            })
            .unwrap();
    }
    writer.into_inner().unwrap().into_inner()
}

/// The same three points in every encoding.
fn samples() -> Vec<(&'static str, Vec<u8>)> {
    let rows = POINTS.into_iter().flatten();
    let columns = floats((0..3).flat_map(|axis| POINTS.map(|point| point[axis])));
    let packed = [
        &[38, 0, 0, 0, 36, 0, 0, 0, 31],
        &columns[..32],
        &[3],
        &columns[32..],
    ]
    .concat();
    let joined = |header: String, body: &[u8]| [header.as_bytes(), body].concat();
    let big: Vec<u8> = rows.clone().flat_map(f32::to_be_bytes).collect();
    let text = format!("{PCD}DATA ascii\n{TEXT}");
    let padded = |extra: &[f32]| floats(POINTS.iter().flat_map(|point| [point, extra].concat()));
    vec![
        ("text.pcd", text.clone().into()),
        (
            "windows.PCD",
            format!("\u{feff}{}", text.trim_end().replace('\n', "\r\n")).into(),
        ),
        (
            "wide.pcd",
            format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect(),
        ),
        (
            "binary.pcd",
            joined(format!("{PCD}DATA binary\n"), &floats(rows.clone())),
        ),
        (
            "packed.pcd",
            joined(format!("{PCD}DATA binary_compressed\n"), &packed),
        ),
        ("text.ply", joined(ply("ascii"), TEXT.as_bytes())),
        (
            "little.ply",
            joined(ply("binary_little_endian"), &floats(rows)),
        ),
        ("big.ply", joined(ply("binary_big_endian"), &big)),
        ("four.bin", padded(&[0.5])),
        ("five.bin", padded(&[80.0, 7.0])),
        ("plain.las", las(false)),
        ("packed.laz", las(true)),
    ]
}

fn summary_of(name: &str, bytes: &[u8]) -> Result<CloudSummary, FileError> {
    let folder = tempfile::tempdir().unwrap();
    let path: PathBuf = folder.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    summarise_cloud(&path)
}

#[test]
fn every_encoding_gives_the_same_points() {
    for (name, bytes) in samples() {
        let found = summary_of(name, &bytes).unwrap();
        assert_eq!(
            (
                found.tally.points(),
                found.tally.centroid(),
                found.is_cut_off
            ),
            (3, Some([1.0, -1.0, -1.0]), false),
            "{name}"
        );
    }
}

#[test]
fn a_cut_off_file_yields_its_whole_points() {
    let can_be_cut = |name: &str| !name.starts_with("packed");
    for (name, bytes) in samples().into_iter().filter(|(name, _)| can_be_cut(name)) {
        let found = summary_of(name, &bytes[..bytes.len() - 6]).unwrap();
        assert_eq!(
            (found.tally.points(), found.is_cut_off),
            (2, true),
            "{name}"
        );
    }
}

#[test]
fn a_length_that_fits_four_floats_and_five_is_judged_by_the_values() {
    for (name, bytes) in samples()
        .into_iter()
        .filter(|(name, _)| name.ends_with("bin"))
    {
        assert_eq!(
            summary_of(name, &bytes.repeat(20)).unwrap().tally.points(),
            60,
            "{name}"
        );
    }
}

#[test]
fn bare_points_of_three_floats_are_refused() {
    let bytes = floats(POINTS.into_iter().flatten()).repeat(20);
    assert!(
        summary_of("xyz.bin", &bytes)
            .unwrap_err()
            .cause()
            .contains("not 4 or 5")
    );
}

#[test]
fn a_billion_points_or_a_bomb_is_refused_by_name() {
    let claiming = |points: &str| PCD.replace("POINTS 3", &format!("POINTS {points}"));
    let sizes = [4, 1_200_000_000].map(u32::to_le_bytes);
    let bomb = [
        claiming("100000000").as_bytes(),
        b"DATA binary_compressed\n",
        sizes.as_flattened(),
    ]
    .concat();
    let cases = [
        (
            format!("{}DATA binary\n", claiming("1000000000")).into(),
            "claims 1000000000 points",
        ),
        (
            ply("ascii").replace("vertex 3", "vertex 1000000000").into(),
            "claims 1000000000 points",
        ),
        (
            format!("{PCD}COUNT 1 1 99999999999\nDATA binary\n").into(),
            "past 65536 bytes",
        ),
        (bomb, "over the limit"),
    ];
    for (bytes, cause) in cases {
        let message = summary_of("big.pcd", &bytes).unwrap_err().to_string();
        assert!(
            message.contains("big.pcd") && message.contains(cause),
            "{message}"
        );
    }
}

/// LAS 1.4 with colour, infrared and two extra bytes, in two chunks.
fn layered_laz() -> Vec<u8> {
    let mut builder = ::las::Builder::from((1, 4));
    builder.point_format = ::las::point::Format::new(8).unwrap();
    builder.point_format.is_compressed = true;
    builder.point_format.extra_bytes = 2;
    let mut writer =
        ::las::Writer::new(Cursor::new(Vec::new()), builder.into_header().unwrap()).unwrap();
    for index in 0..50_002 {
        let point = ::las::Point {
            x: 1.0 + f64::from(index),
            gps_time: Some(0.0),
            color: Some(Default::default()),
            nir: Some(7),
            extra_bytes: vec![1, index as u8],
            ..Default::default()
        };
        writer.write_point(point).unwrap();
    }
    writer.into_inner().unwrap().into_inner()
}

#[test]
fn a_laz_layer_that_is_longer_than_the_file_is_refused() {
    let whole = layered_laz();
    assert_eq!(
        summary_of("whole.laz", &whole).unwrap().tally.points(),
        50_002
    );
    let header = ::las::raw::Header::read_from(&mut Cursor::new(&whole)).unwrap();
    // Past the table's place, the first point and the count.
    let sizes = header.offset_to_point_data as usize + 8 + 40 + 4;
    for layer in [0, 12] {
        let mut bomb = whole.clone();
        bomb[sizes + 4 * layer..][..4].fill(0xff);
        let error = summary_of("bomb.laz", &bomb).unwrap_err();
        assert!(error.cause().contains("claims layers"), "{error}");
    }
}

#[test]
fn a_laz_file_that_has_lost_its_table_of_chunks_says_that_it_is_cut_off() {
    let whole = las(true);
    let error = summary_of("cut.laz", &whole[..whole.len() - 20]).unwrap_err();
    assert!(error.cause().contains("cut off"), "{error}");
}

#[test]
fn lzf_copies_may_overlap_but_not_reach_before_the_start() {
    assert_eq!(
        lzf::unpack(&[1, 7, 8, 0x40, 1], 6),
        Some(vec![7, 8, 7, 8, 7, 8])
    );
    assert_eq!(lzf::unpack(&[0, 9, 0xe0, 1, 0], 11), Some(vec![9; 11]));
    assert_eq!(lzf::unpack(&[1, 7, 8, 0x40, 2], 6), None);
}

#[test]
fn damaged_files_give_points_or_an_error_that_names_them() {
    let mut random = fastrand::Rng::with_seed(1);
    for (name, whole) in samples() {
        for _ in 0..1500 {
            let mut bytes = whole.clone();
            for _ in 0..random.usize(1..4) {
                let at = random.usize(..bytes.len());
                bytes[at] = [0, 255, b'9', b'\n', random.u8(..)][random.usize(..5)];
            }
            bytes.truncate(random.usize(..4 * bytes.len()));
            match summary_of(name, &bytes) {
                Ok(found) => assert!(found.tally.points() <= 100 * bytes.len() as u64, "{name}"),
                Err(error) => assert!(error.path().ends_with(name)),
            }
        }
    }
}
