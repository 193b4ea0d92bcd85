use egosphere_core::{CameraModel, Lens, Pose, Size};

use super::read_calibration;
use super::yaml::parse;

const ROS: &str = "image_width: 640\nimage_height: 480\ncamera_name: front\n\
    camera_matrix: {rows: 3, cols: 3, data: [400, 0, 320, 0, 401, 240, 0, 0, 1]}\n\
    distortion_model: plumb_bob\ndistortion_coefficients: {data: [-0.2, 0.1, 0, 1e-4, 0]}\n";
const OPENCV: &str = "%YAML:1.0\n---\nimage_width: 640\nimage_height: 480\n\
    camera_matrix: !!opencv-matrix\n   dt: d\n   data: [ 4.e+02, 0., 320., 0.,\n       401., 240., 0., 0., 1. ]\n\
    distortion_coefficients: !!opencv-matrix\n   data: [ -2.0e-01, 0.1, 0., 1.e-04, 0. ]\n";
const KALIBR_CAMERA: &str = "  camera_model: pinhole\n  intrinsics: [400, 401, 320, 240]\n  \
    resolution: [640, 480]\n  distortion_model: radtan\n  distortion_coeffs: [-0.2, 0.1, 0, 0.0001]\n";

fn kalibr() -> String {
    let step = "[[1, 0, 0, -0.11], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]";
    format!("cam0:\n{KALIBR_CAMERA}cam1:\n{KALIBR_CAMERA}  T_cn_cnm1: {step}\n")
}

#[test]
fn each_tools_file_gives_the_same_camera() {
    let expected = CameraModel {
        size: Size::new(640, 480),
        focal: [400.0, 401.0],
        centre: [320.0, 240.0],
        lens: Lens::RadialTangential([-0.2, 0.1, 0.0, 1e-4, 0.0]),
    };
    for text in [ROS, OPENCV, &kalibr(), KALIBR_CAMERA] {
        assert_eq!(parse(text).unwrap()[0].model, expected, "{text}");
    }
}

#[test]
fn yaml_that_is_indented_with_no_break_spaces_reads_alike() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, kalibr().replace(' ', "\u{a0}")).unwrap();
    assert_eq!(
        read_calibration(file.path()).unwrap(),
        parse(&kalibr()).unwrap()
    );
}

#[test]
fn a_chain_places_its_second_camera_to_the_right() {
    let mounts: Vec<_> = parse(&kalibr())
        .unwrap()
        .into_iter()
        .map(|camera| camera.rig_from_camera)
        .collect();
    assert_eq!(
        mounts,
        [
            Some(Pose::identity()),
            Some(Pose::translation(0.11, 0.0, 0.0))
        ]
    );
}

#[test]
fn a_model_that_we_do_not_have_is_refused_by_name() {
    let omni = KALIBR_CAMERA
        .replace("pinhole", "omni")
        .replace("[400", "[0.9, 400");
    assert!(parse(&omni).unwrap_err().contains("omni"));
    assert!(
        parse(&KALIBR_CAMERA.replace("radtan", "fov"))
            .unwrap_err()
            .contains("fov")
    );
    let prism = ROS.replace("1e-4, 0]", "0, 0, 0, 0, 0, 0.1]");
    assert!(parse(&prism).unwrap_err().contains("9 coefficients"));
}

#[test]
fn deep_or_self_multiplying_yaml_is_refused() {
    let level = |n: usize| format!("a{n}: &a{n} [{}]\n", format!("*a{},", n - 1).repeat(9));
    let laughs = format!("a0: &a0 [1]\n{}", (1..12).map(level).collect::<String>());
    for text in [laughs, format!("K: {}", "[".repeat(100_000))] {
        assert!(parse(&text).unwrap_err().starts_with("not valid YAML"));
    }
}

#[test]
fn damaged_files_give_a_sound_camera_or_an_error() {
    let mut random = fastrand::Rng::with_seed(1);
    for whole in [ROS, OPENCV, &kalibr()] {
        for _ in 0..2000 {
            let mut bytes = whole.as_bytes().to_vec();
            let at = random.usize(..bytes.len());
            bytes[at] = *random.choice(b"0-9e.,:[]{}&*!\n \"").unwrap();
            for camera in parse(&String::from_utf8_lossy(&bytes)).unwrap_or_default() {
                assert!(camera.model.focal[0] >= 1.0 && camera.model.size.area() > 0);
            }
        }
    }
}

#[test]
fn the_right_camera_of_a_ros_pair_is_placed_by_its_projection() {
    let text = format!(
        "{ROS}rectification_matrix: {{data: [1, 0, 0, 0, 1, 0, 0, 0, 1]}}\n\
         projection_matrix: {{data: [400, 0, 320, -200, 0, 400, 240, 0, 0, 0, 1, 0]}}\n"
    );
    let mount = parse(&text).unwrap()[0].rig_from_camera.unwrap();
    assert!((mount.to_matrix() - Pose::translation(0.5, 0.0, 0.0).to_matrix()).norm() < 1e-9);
}
