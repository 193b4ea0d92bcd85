//! Reading KITTI's layouts, whole and damaged.

use std::fs;
use std::path::{Path, PathBuf};

use egosphere_worldmodel::Layer;
use serde_json::Value;
use tempfile::{TempDir, tempdir};

use crate::daemon::{failure, json};
use crate::drive::quantile;
use crate::kitti_files::{BOX, FRAMES, START_UTM, odometry, raw};
use crate::map_files::{Terrain, trajectory};

fn map(source: &Path) -> (TempDir, Value) {
    let out = tempdir().unwrap();
    let summary = json(&[&"map", &source, &"--out", &out.path(), &"--backend", &"cpu"]);
    (out, summary)
}

fn refusal(source: &Path) -> String {
    failure(&[
        &"map",
        &source,
        &"--out",
        &tempdir().unwrap().path(),
        &"--backend",
        &"cpu",
    ])
}

fn assert_shows_the_box_on_the_plain(out: &Path, [x, y]: [f64; 2], ground: f64) {
    let terrain = Terrain::read(out);
    let blocked = terrain
        .layer(Layer::Obstacle)
        .filter(|(_, probability)| *probability > 0.5);
    assert!(
        quantile(
            blocked.map(|(place, _)| (place[0] - x).hypot(place[1] - y)),
            0.8
        ) < 1.2
    );
    assert!(
        quantile(
            terrain
                .layer(Layer::Elevation)
                .map(|(_, z)| (z - ground).abs()),
            0.5
        ) < 0.02
    );
}

fn edit(path: &PathBuf, change: impl Fn(String) -> String) {
    fs::write(path, change(fs::read_to_string(path).unwrap())).unwrap();
}

#[test]
fn an_odometry_sequence_is_mapped_in_its_first_scans_frame_with_any_sensors() {
    let root = tempdir().unwrap();
    let sequence = odometry(root.path());
    let (out, summary) = map(root.path());
    assert_eq!(
        (
            &summary["readings"]["velodyne"],
            &summary["readings"]["colour"]
        ),
        (&FRAMES.into(), &FRAMES.into())
    );
    assert_shows_the_box_on_the_plain(out.path(), BOX, -1.73);
    let last = &trajectory(out.path())[FRAMES - 1];
    assert!(
        last.iter()
            .zip([0.4, 0.8, 0.0, 0.0, 0.0, 0.0, 0.0])
            .all(|(found, truth)| (found - truth).abs() < 1e-5)
    );

    fs::remove_dir_all(sequence.join("velodyne")).unwrap();
    let (out, summary) = map(&sequence);
    assert_eq!(
        (&summary["scans"], trajectory(out.path()).len()),
        (&0.into(), FRAMES)
    );
    assert_shows_the_box_on_the_plain(out.path(), BOX, -1.73);
    fs::remove_dir_all(sequence.join("image_3")).unwrap();
    assert!(map(&sequence).1["stages"]["stereo"].is_null());
}

#[test]
fn a_raw_drive_is_mapped_in_utm() {
    let root = tempdir().unwrap();
    let (out, summary) = map(&raw(root.path()));
    assert_eq!(
        (&summary["map_epsg"], Terrain::read(out.path()).epsg),
        (&32632.into(), Some(32632))
    );
    let first = &trajectory(out.path())[0];
    assert!(
        first[0] == 1_317_042_480.0
            && first[1..]
                .iter()
                .zip(START_UTM)
                .all(|(found, truth)| (found - truth).abs() < 0.01)
    );
    assert_shows_the_box_on_the_plain(
        out.path(),
        [START_UTM[0] - BOX[1], START_UTM[1] + BOX[0]],
        START_UTM[2] - 1.73,
    );
}

#[test]
fn files_as_people_save_them_give_the_same_map() {
    let root = tempdir().unwrap();
    let sequence = odometry(root.path());
    let (clean, _) = map(&sequence);
    edit(&sequence.join("times.txt"), |text| {
        format!("\u{feff}{}\r\n\r\n", text.replace('\n', "\r\n"))
    });
    edit(&root.path().join("poses/03.txt"), |text| {
        text.replace(' ', ";")
    });
    let calibration = fs::read_to_string(sequence.join("calib.txt"))
        .unwrap()
        .to_uppercase()
        .replace(' ', "\t");
    fs::remove_file(sequence.join("calib.txt")).unwrap();
    fs::write(
        sequence.join("CALIB.TXT"),
        format!("\u{feff}{calibration}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>(),
    )
    .unwrap();
    fs::rename(
        sequence.join("velodyne/000022.bin"),
        sequence.join("velodyne/000022.BIN"),
    )
    .unwrap();
    fs::write(sequence.join("velodyne/._000022.bin"), "a Mac's sidecar").unwrap();
    let (saved, _) = map(&sequence);
    for name in ["terrain.tif", "trajectory.tum"] {
        assert!(
            fs::read(clean.path().join(name)).unwrap()
                == fs::read(saved.path().join(name)).unwrap(),
            "{name}"
        );
    }
}

#[test]
fn a_bad_scan_or_frame_in_mid_drive_is_skipped_counted_and_named() {
    let root = tempdir().unwrap();
    let drive = raw(root.path());
    fs::write(drive.join("velodyne_points/data/0000000022.bin"), [0; 1001]).unwrap();
    fs::remove_file(drive.join("image_01/data/0000000023.png")).unwrap();
    image::GrayImage::new(4, 4)
        .save(drive.join("image_00/data/0000000024.png"))
        .unwrap();
    // KITTI leaves a blank line where a scan is missing.
    fs::remove_file(drive.join("velodyne_points/data/0000000024.bin")).unwrap();
    edit(&drive.join("velodyne_points/timestamps.txt"), |text| {
        text.replace("2011-09-26 13:08:00.300000000", "")
    });
    let (out, summary) = map(&drive);
    assert_eq!(
        [
            &summary["scans"],
            &summary["frames"],
            &summary["dropped_readings"]
        ],
        [3, 3, 3]
    );
    let causes = [
        "0000000022.bin: the scan is cut off",
        "image_01/data/0000000023.png: No such file",
        "0000000024.png: the image is 4x4",
    ];
    assert!(
        causes
            .iter()
            .all(|cause| summary["events"].to_string().contains(cause)),
        "{}",
        summary["events"]
    );
    let tenths: Vec<_> = trajectory(out.path())
        .iter()
        .map(|pose| (pose[0].fract() * 10.0).round())
        .collect();
    assert_eq!(tenths, [0.0, 2.0, 4.0]);
}

#[test]
fn a_missing_cut_off_or_mismatched_file_is_named() {
    let root = tempdir().unwrap();
    let (sequence, drive) = (odometry(root.path()), raw(root.path()));
    assert!(refusal(root.path()).contains("it holds 2 drives"));
    let first_lines = |count: usize| {
        move |text: String| {
            text.lines()
                .take(count)
                .map(|line| format!("{line}\n"))
                .collect::<String>()
        }
    };
    type Damage<'a> = &'a dyn Fn(String) -> String;
    let cases: [(&Path, PathBuf, Damage, &str); 7] = [
        (
            &sequence,
            sequence.join("times.txt"),
            &first_lines(3),
            "times.txt: it has 3 lines, but",
        ),
        (
            &sequence,
            sequence.join("calib.txt"),
            &first_lines(2),
            "calib.txt: there is no `Tr` line",
        ),
        (
            &sequence,
            root.path().join("poses/03.txt"),
            &|text| text[..text.len() - 9].to_owned(),
            "03.txt, line 7: expected 12 numbers",
        ),
        (
            &sequence,
            root.path().join("poses/03.txt"),
            &|text| format!("{}\n{text}", "2 ".repeat(12)),
            "line 1: the matrix is not a rotation",
        ),
        (
            &drive,
            drive.join("oxts/timestamps.txt"),
            &|text| text.replace("13:08", "25:08"),
            "timestamps.txt, line 1: ",
        ),
        (
            &drive,
            root.path().join("day/calib_cam_to_cam.txt"),
            &|text| text.replace("3.2e+02", "640"),
            "but the camera's are 640x192",
        ),
        (
            &drive,
            root.path().join("day/calib_imu_to_velo.txt"),
            &|text| text.replace("T: ", "T: nan "),
            "line 3: `T`: \"nan\" is not a finite",
        ),
    ];
    for (source, path, damage, cause) in cases {
        let whole = fs::read(&path).unwrap();
        edit(&path, damage);
        assert!(refusal(source).contains(cause), "{}", refusal(source));
        fs::remove_file(&path).unwrap();
        // A drive with no poses at all has them estimated.
        if !path.ends_with("03.txt") {
            let name = path.file_name().unwrap().to_str().unwrap();
            assert!(refusal(source).contains(name), "{}", refusal(source));
        }
        fs::write(&path, whole).unwrap();
    }
}

#[test]
fn a_configuration_chooses_a_recordings_sensors_and_can_do_without_poses() {
    let root = tempdir().unwrap();
    fs::remove_dir_all(raw(root.path()).join("oxts")).unwrap();
    let path = root.path().join("still.toml");
    let text = "[source]\nrecording = 'day\\drive_sync'\ncameras = false\nposes = 'fixed'\n\
                [lidar.velodyne]\nranges = [3, 9]";
    fs::write(&path, text).unwrap();
    let (out, summary) = map(&path);
    assert_eq!([&summary["scans"], &summary["frames"]], [FRAMES, 0]);
    assert!(
        quantile(
            Terrain::read(out.path())
                .layer(Layer::Elevation)
                .map(|([x, y], _)| x.hypot(y)),
            1.0
        ) < 9.2
    );
    edit(&path, |text| text.replace("velodyne]", "roof]"));
    assert!(
        refusal(&path)
            .contains("names `roof`, but the sensors read from the recording are: velodyne")
    );
}

#[test]
fn scans_keep_their_times_and_poses_when_the_first_is_taken_away() {
    let root = tempdir().unwrap();
    let (sequence, drive) = (odometry(root.path()), raw(root.path()));
    for (source, scans) in [(sequence, "velodyne"), (drive, "velodyne_points/data")] {
        let whole = trajectory(map(&source).0.path());
        let files = fs::read_dir(source.join(scans)).unwrap();
        fs::remove_file(files.map(|file| file.unwrap().path()).min().unwrap()).unwrap();
        let rest = trajectory(map(&source).0.path());
        assert_eq!(rest.len(), whole.len() - 1);
        assert!(
            rest.iter()
                .zip(&whole[1..])
                .all(|(found, truth)| found[0] == truth[0])
        );
    }
}

#[test]
fn a_record_without_a_fix_does_not_choose_the_zone() {
    let root = tempdir().unwrap();
    let drive = raw(root.path());
    let records = fs::read_dir(drive.join("oxts/data")).unwrap();
    edit(
        &records.map(|file| file.unwrap().path()).min().unwrap(),
        |text| format!("0 0 {}", text.splitn(3, ' ').last().unwrap()),
    );
    let (_, summary) = map(&drive);
    assert_eq!(summary["map_epsg"], 32632);
    assert!(
        summary["events"][0]["message"]
            .as_str()
            .unwrap()
            .contains("no fix")
    );
}
