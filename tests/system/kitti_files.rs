//! Writes a simulated drive in KITTI's two layouts.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use egosphere_core::{Depth, Pose, RawImage, Reading, Time};
use egosphere_drivers::simulator::Route;
use nalgebra::{Translation3, UnitQuaternion};

use crate::drive::{Drive, block, plain};

/// In the first scan's frame.
pub(crate) const BOX: [f64; 2] = [12.0, 4.0];
pub(crate) const FRAMES: usize = 5;
/// Numbering need not start at zero.
const FIRST: usize = 21;
/// On the middle meridian of UTM zone 32, where grid north is true north.
pub(crate) const START_UTM: [f64; 3] = [500_000.0, 5_427_455.781, 110.0];

/// One instant, with the LiDAR as the body, as KITTI has it.
struct Frame {
    time: Time,
    first_from_lidar: Pose,
    scan: Vec<u8>,
    images: [RawImage; 2],
}

struct Recorded {
    frames: Vec<Frame>,
    camera_from_lidar: Pose,
    projections: [String; 2],
}

fn record() -> Recorded {
    let mut rig = egosphere_drivers::simulator::default_rig();
    let lidar = &mut rig.lidars[0];
    (lidar.beams, lidar.elevations) = (64, [-24.5_f64, 2.5].map(f64::to_radians));
    lidar.body_from_sensor.translation.z = 1.73;
    let (mount, camera) = (lidar.body_from_sensor, rig.cameras[0].clone());
    let Depth::Stereo(partner) = camera.depth else {
        panic!("the default camera is a pair")
    };
    let drive = Drive::new(
        plain([block(BOX, [1.0, 1.0, 1.5])]),
        Route::straight(2.0),
        rig,
        0.1 * FRAMES as f64 + 0.01,
    );
    let frames = drive.readings.array_windows().filter_map(|readings| {
        let [
            Reading::Pose(fix),
            Reading::Scan(scan),
            Reading::Frame(frame),
        ] = readings
        else {
            return None;
        };
        let floats = scan
            .points
            .iter()
            .flat_map(|point| point.position.into_iter().chain([point.intensity]));
        Some(Frame {
            time: fix.time,
            first_from_lidar: mount.inverse() * fix.map_from_body * mount,
            scan: floats.flat_map(f32::to_le_bytes).collect(),
            images: [frame.image.clone(), frame.second.clone()?],
        })
    });
    let ([focal, _], [cx, cy]) = (camera.model.focal, camera.model.centre);
    Recorded {
        frames: frames.collect(),
        camera_from_lidar: camera.body_from_sensor.inverse() * mount,
        projections: [0.0, partner.left_from_right.translation.x]
            .map(|x| format!("{focal} 0 {cx} {} 0 {focal} {cy} 0 0 0 1 0", -focal * x)),
    }
}

fn write(path: PathBuf, contents: impl AsRef<[u8]>) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, contents).unwrap();
}

fn write_image(path: PathBuf, image: &RawImage) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    let size = image.size();
    image::save_buffer(
        path,
        image.bytes(),
        size.width as u32,
        size.height as u32,
        image::ColorType::Rgb8,
    )
    .unwrap();
}

/// The first `columns` of a pose's three rows.
fn rows(pose: &Pose, columns: usize) -> String {
    let matrix = pose.to_matrix();
    (0..3 * columns)
        .map(|at| format!("{:e}", matrix[(at / columns, at % columns)]))
        .collect::<Vec<_>>()
        .join(" ")
}

/// `sequences/03` with a colour pair and `poses/03.txt`. Its tables have two lines to spare.
pub(crate) fn odometry(root: &Path) -> PathBuf {
    let (
        Recorded {
            frames,
            camera_from_lidar,
            projections: [left, right],
        },
        sequence,
    ) = (record(), root.join("sequences/03"));
    let (mut times, mut poses) = (String::new(), String::new());
    // The poses start from a frame that is not the first scan's.
    let elsewhere = Pose::translation(5.0, 1.0, 40.0);
    for (number, frame) in (FIRST..).zip(&frames) {
        write(
            sequence.join(format!("velodyne/{number:06}.bin")),
            &frame.scan,
        );
        write_image(
            sequence.join(format!("image_2/{number:06}.png")),
            &frame.images[0],
        );
        write_image(
            sequence.join(format!("image_3/{number:06}.png")),
            &frame.images[1],
        );
        writeln!(times, "{}", frame.time).unwrap();
        writeln!(
            poses,
            "{}",
            rows(
                &(elsewhere
                    * camera_from_lidar
                    * frame.first_from_lidar
                    * camera_from_lidar.inverse()),
                4
            )
        )
        .unwrap();
    }
    write(sequence.join("times.txt"), times + "9.0\n9.1\n");
    write(
        root.join("poses/03.txt"),
        poses + &format!("{0}\n{0}\n", rows(&Pose::identity(), 4)),
    );
    write(
        sequence.join("calib.txt"),
        format!(
            "P2: {left}\nP3: {right}\nTr: {}\n",
            rows(&camera_from_lidar, 4)
        ),
    );
    sequence
}

/// A drive due north from [`START_UTM`], with the pair in the grey cameras' folders.
pub(crate) fn raw(root: &Path) -> PathBuf {
    /// Of latitude, on the grid at 49 degrees north.
    const METRES_A_DEGREE: f64 = 111_165.3;
    let (
        Recorded {
            frames,
            camera_from_lidar,
            projections: [left, right],
        },
        drive,
    ) = (record(), root.join("day/drive_sync"));
    let lidar_from_imu = Pose::from_parts(
        Translation3::new(-0.8, 0.0, -0.8),
        UnitQuaternion::identity(),
    );
    let mut times = String::new();
    for (number, frame) in (FIRST..).zip(&frames) {
        write(
            drive.join(format!("velodyne_points/data/{number:010}.bin")),
            &frame.scan,
        );
        write_image(
            drive.join(format!("image_00/data/{number:010}.png")),
            &frame.images[0],
        );
        write_image(
            drive.join(format!("image_01/data/{number:010}.png")),
            &frame.images[1],
        );
        let imu = (frame.first_from_lidar * lidar_from_imu).translation;
        let (latitude, altitude, yaw) = (
            49.0 + imu.x / METRES_A_DEGREE,
            START_UTM[2] + imu.z,
            std::f64::consts::FRAC_PI_2,
        );
        write(
            drive.join(format!("oxts/data/{number:010}.txt")),
            format!("{latitude} 9 {altitude} 0 0 {yaw}{}", " 0.5".repeat(24)),
        );
        writeln!(times, "2011-09-26 13:08:0{}", frame.time).unwrap();
    }
    for sensor in ["velodyne_points", "image_00", "image_01", "oxts"] {
        write(drive.join(sensor).join("timestamps.txt"), &times);
    }
    let rigid = |pose: &Pose| {
        format!(
            "calib_time: 15-Mar-2012 11:37:16\nR: {}\nT: {} {} {}\n",
            rows(pose, 3),
            pose.translation.x,
            pose.translation.y,
            pose.translation.z
        )
    };
    write(
        root.join("day/calib_imu_to_velo.txt"),
        rigid(&lidar_from_imu),
    );
    write(
        root.join("day/calib_velo_to_cam.txt"),
        rigid(&camera_from_lidar),
    );
    let lenses = format!(
        "S_rect_00: 3.2e+02 1.92e+02\nR_rect_00: 1 0 0 0 1 0 0 0 1\nP_rect_00: {left}\n\
         P_rect_01: {right}\n"
    );
    write(root.join("day/calib_cam_to_cam.txt"), lenses);
    drive
}
