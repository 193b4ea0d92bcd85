use egosphere_core::{Depth, Lens};
use nalgebra::Vector3;

use super::*;

fn setup(text: &str) -> Setup {
    Setup::from_toml(Path::new("robot.toml"), text).unwrap()
}

fn refusal(text: &str) -> String {
    Setup::from_toml(Path::new("robot.toml"), text)
        .err()
        .unwrap()
        .to_string()
}

#[test]
fn the_empty_configuration_is_the_simulator_with_its_defaults() {
    let setup = setup("");
    assert_eq!(setup.rig, egosphere_drivers::simulator::default_rig());
    assert_eq!(setup.source.description().readings, None);
}

#[test]
fn a_misspelt_key_is_refused_with_its_line_and_the_likely_one() {
    assert_eq!(
        refusal("[vehicle]\nwidth = 2\nlenght = 3\n"),
        "robot.toml, line 3: unknown key `vehicle.lenght`; did you mean `length`?"
    );
    assert!(
        refusal("\n[vehicel]").ends_with("line 2: unknown key `vehicel`; did you mean `vehicle`?")
    );
    assert!(
        refusal("[lidar.roof]\nbeam = 16").contains("`lidar.roof.beam`; did you mean `beams`?")
    );
    assert!(refusal("[maps]\nzzz = 1").ends_with("the keys here are cells, cell_sizes"));
}

#[test]
fn wrong_values_are_refused_with_their_line_and_the_rule() {
    let cases = [
        (
            "[vehicle]\nwidth = nan",
            "line 2: `vehicle.width` must be a number from 0.1 to 15",
        ),
        (
            "[maps]\n\ncells = 100",
            "line 3: `maps.cells` must be a multiple of 32",
        ),
        (
            "[maps]\ncells = 1_000_000_000",
            "must be a whole number from 64 to 1024",
        ),
        (
            "[perception]\nflow = 'best'",
            "the choices are fast, accurate",
        ),
        (
            "[lidar]\nbeams = 16",
            "line 2: `lidar.beams` must be a table",
        ),
        ("[lidar.'../up']", "letters, digits"),
        (
            "[camera.a]\nwindows = [[300, 0, 30, 10]]",
            "inside the 320x192 image",
        ),
        (
            "[camera.a]\nlens = 'fisheye'\ndistortion = [0.1]",
            "line 3: `camera.a.distortion` does not fit",
        ),
        ("[vehicle]\nwidth = 1\nWidth = 2", "is given twice"),
        ("version = 2", "a later one needs a later Egosphere"),
        (
            "[source]\nlidars = false\ncameras = false",
            "neither a LiDAR nor a camera",
        ),
        ("\nwidth = = 2", "line 2: not valid TOML"),
    ];
    for (text, expected) in cases {
        assert!(refusal(text).contains(expected), "{}", refusal(text));
    }
}

#[test]
fn a_no_break_space_is_named_with_its_line() {
    for line in [
        "width\u{a0}= 2",
        "width =\u{a0}2",
        "\u{a0}width = 2",
        "width = 2\u{a0}# m",
        "\u{a0}",
    ] {
        let refusal = refusal(&format!("[vehicle]\n{line}\nlength = 3"));
        let expected = "line 2: not valid TOML: it has a no-break space (U+00A0)";
        assert!(refusal.contains(expected), "{refusal}");
    }
}

#[test]
fn case_and_dashes_in_keys_and_choices_do_not_matter() {
    let setup = setup(
        "[Vehicle]\nGround-Clearance = 0.2\n[PERCEPTION]\nflow = 'Accurate'\ndisparities = 256",
    );
    assert_eq!(setup.vehicle.ground_clearance, 0.2);
    assert_eq!(
        (
            setup.perception.flow.name(),
            setup.perception.disparities.count()
        ),
        ("accurate", 256)
    );
}

#[test]
fn a_camera_is_mounted_as_if_it_looked_along_x() {
    let text = "[camera.left_side]\nrotation_deg = [0, 0, 90]\nsize = [640, 480]\n\
                lens = 'fisheye'\ndistortion = [0, 0, 0, 0]";
    let [camera] = &setup(text).rig.cameras[..] else {
        panic!("one camera replaces the default")
    };
    assert!((camera.body_from_sensor * Vector3::z() - Vector3::y()).norm() < 1e-9);
    assert_eq!(
        (camera.model.focal[0], camera.model.lens),
        (480.0, Lens::Fisheye([0.0; 4]))
    );
    assert!(matches!(camera.depth, Depth::Stereo(partner) if partner.model == camera.model));
}

#[test]
fn a_calibration_file_gives_a_pair_its_lenses_and_baseline() {
    let folder = tempfile::tempdir().unwrap();
    let camera = "  intrinsics: [400, 400, 320, 240]\n  resolution: [640, 480]\n  \
                  distortion_model: equidistant\n  distortion_coeffs: [0.1, 0, 0, 0]\n";
    let step = "  T_cn_cnm1: [[1, 0, 0, -0.11], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]";
    let chain = format!(
        "cam0:\n{camera}cam1:\n{}{step}",
        camera.replace("320", "321")
    );
    std::fs::write(folder.path().join("chain.yaml"), chain).unwrap();
    let open = |text| Setup::from_toml(&folder.path().join("robot.toml"), text);
    let camera = open("camera.front.calibration = 'chain.yaml'")
        .unwrap()
        .rig
        .cameras
        .remove(0);
    let Depth::Stereo(partner) = camera.depth else {
        panic!("the default camera is a pair")
    };
    assert_eq!(camera.model.lens, Lens::Fisheye([0.1, 0.0, 0.0, 0.0]));
    assert_eq!(
        (
            partner.model.centre[0],
            partner.left_from_right.translation.x
        ),
        (321.0, 0.11)
    );
    let mismatch = open("camera.front.right.calibration = 'chain.yaml'")
        .err()
        .unwrap();
    assert!(
        mismatch
            .to_string()
            .ends_with("is for 640x480 images, but the camera's are 320x192")
    );
}
