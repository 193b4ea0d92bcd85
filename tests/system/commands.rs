//! The command line, apart from `map`.

use std::path::{Path, PathBuf};

use egosphere_core::{PixelFormat, Size};
use egosphere_drivers::simulator::encode;

use crate::daemon::{Daemon, command, configuration, failure, json, last_line_of_failure};
use crate::texture::texture;

const SIZE: Size = Size::new(200, 120);

/// A picture of the texture, moved this far to the right.
fn shifted(folder: &Path, name: &str, shift: f64) -> PathBuf {
    let level = |x: u32, y: u32| image::Luma([texture(f64::from(x) - shift, y.into()) as u8]);
    let path = folder.join(name);
    image::GrayImage::from_fn(SIZE.width as u32, SIZE.height as u32, level)
        .save(&path)
        .unwrap();
    path
}

/// The float that starts this many floats before a file's end.
fn float_before_end(path: &Path, floats: usize) -> f32 {
    let bytes = std::fs::read(path).unwrap();
    f32::from_le_bytes(*bytes[bytes.len() - 4 * floats..].first_chunk().unwrap())
}

#[test]
fn every_command_has_help_with_an_example() {
    let overview = String::from_utf8(command(&[&"--help"]).output().unwrap().stdout).unwrap();
    let listed = overview
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let names: Vec<_> = listed
        .filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next())
        .filter(|name| *name != "help")
        .collect();
    assert!(names.len() >= 10);
    for name in names {
        let help =
            String::from_utf8(command(&[&name, &"--help"]).output().unwrap().stdout).unwrap();
        assert!(
            help.contains("Example") && help.contains(&format!("  egosphere {name}")),
            "{name}"
        );
    }
}

#[test]
fn the_daemon_answers_every_kind_of_question_and_stops_on_a_signal() {
    let daemon = Daemon::configured("", "1");
    daemon.await_status(|status| status["frames"].as_u64() > Some(8));
    let place = daemon.ask("what-is --frame body --at=6,0");
    assert!(
        place["elevation"].as_f64().unwrap().abs() < 0.5 && place["obstacle"].as_f64() < Some(0.5)
    );
    let unknown = daemon.ask("what-is --at=-3000,0;0,3000");
    assert!(
        unknown["places"][1]["elevation"].is_null() && unknown["places"][1]["cell_size"] == 30.0
    );
    assert_eq!(
        daemon.ask("what-if --frame body --path=0,0;5,0")["collides"],
        false
    );
    assert_eq!(
        daemon.ask("what-if --path=0,0 --path=1,1;2,2")["outcomes"]
            .as_array()
            .unwrap()
            .len(),
        2
    );
    assert!(
        (daemon.ask("what-is --own-state --time 0.5")["position"][0]
            .as_f64()
            .unwrap()
            - 2.5)
            .abs()
            < 0.01
    );
    assert_eq!(
        daemon.ask("what-is --region=-2,0,2,2 --layers slope")["layers"]["slope"][4]
            .as_array()
            .unwrap()
            .len(),
        10
    );
    assert!(
        daemon.ask("watch --count 1")["tiles"]
            .as_array()
            .unwrap()
            .len()
            > 10
    );
    let folder = tempfile::tempdir().unwrap();
    let picture = folder.path().join("flow.png");
    json(&[
        &"what-is",
        &"--image",
        &"flow",
        &"--out",
        &picture,
        &"--server",
        &daemon.address,
    ]);
    assert_eq!(image::image_dimensions(picture).unwrap(), (320, 192));
    assert!(
        failure(&[&"what-is", &"--at=nan,0", &"--server", &daemon.address])
            .contains("InvalidArgument")
    );
    assert!(
        failure(&[&"demo", &"--listen", &daemon.address])
            .contains(&format!("--listen {}", daemon.address))
    );
    let address = daemon.address.clone();
    assert_eq!(daemon.stop("INT"), Some(0));
    assert!(failure(&[&"status", &"--server", &address]).contains("no daemon answers"));
}

#[test]
fn a_failures_last_line_names_the_setting_or_file_and_the_cause() {
    let (folder, misspelt) = configuration("[vehicle]\nwidht = 2");
    let out = folder.path().join("out");
    assert!(
        failure(&[&"run", &misspelt]).ends_with(
            "egosphere.toml, line 2: unknown key `vehicle.widht`; did you mean `width`?"
        )
    );
    assert!(failure(&[&"run", &out]).contains("out: No such file"));
    assert!(failure(&[&"map", &folder.path(), &"--out", &out]).contains("not a recording"));
    assert!(failure(&[&"demo", &"--rate", &"0"]).contains("--rate"));
    assert!(failure(&[&"demo", &"--listen", &"0.0.0.0:0"]).contains("needs a token"));
    assert!(failure(&[&"what-is", &"--at=1"]).contains("expected 2 numbers"));
    std::fs::write(&misspelt, "").unwrap();
    assert!(failure(&[&"map", &misspelt, &"--out", &out]).contains("set `seconds`"));
}

#[test]
fn without_a_gpu_driver_auto_uses_the_cpu_with_one_line_and_gpu_names_the_package() {
    let (folder, source) = configuration("simulator.seconds = 0.1");
    let run = |backend: &str| {
        let mut map = command(&[
            &"map",
            &source,
            &"--out",
            &folder.path(),
            &"--json",
            &"--backend",
            &backend,
        ]);
        map.env("VK_ICD_FILENAMES", folder.path().join("none.json"))
            .env_remove("VK_DRIVER_FILES")
            .output()
            .unwrap()
    };
    let auto = run("auto");
    assert!(
        auto.status.success()
            && String::from_utf8_lossy(&auto.stdout).contains(r#""backend":"cpu""#)
    );
    assert_eq!(
        String::from_utf8_lossy(&auto.stderr).trim(),
        "INFO no hardware GPU found; using the CPU back end"
    );
    assert!(last_line_of_failure(&run("gpu")).contains("mesa-vulkan-drivers"));
}

#[test]
fn flow_and_stereo_write_their_files_on_both_back_ends() {
    let folder = tempfile::tempdir().unwrap();
    let [a, b] =
        [("a.png", 0.0), ("b.png", -6.0)].map(|(name, shift)| shifted(folder.path(), name, shift));
    let [flo, pfm, png] = ["f.flo", "d.PFM", "f.png"].map(|name| folder.path().join(name));
    for backend in ["cpu", "gpu"] {
        json(&[
            &"flow",
            &a,
            &b,
            &"--out",
            &flo,
            &"--confidence",
            &png,
            &"--backend",
            &backend,
            &"--repeat",
            &"2",
        ]);
        assert!(
            std::fs::read(&flo)
                .unwrap()
                .starts_with(b"PIEH\xc8\0\0\0\x78\0\0\0")
        );
        assert!((float_before_end(&flo, SIZE.area() + 200) + 6.0).abs() < 0.3);
        json(&[
            &"stereo",
            &a,
            &b,
            &"--out",
            &pfm,
            &"--window",
            &"100,0,100,70",
            &"--backend",
            &backend,
        ]);
        assert!(
            std::fs::read(&pfm)
                .unwrap()
                .starts_with(b"Pf\n200 120\n-1.0\n")
        );
        // The file's last rows are the image's first.
        assert!((float_before_end(&pfm, 30 * 200 + 50) - 6.0).abs() < 0.3);
        assert_eq!(float_before_end(&pfm, 100 * 200 + 50), f32::INFINITY);
    }
    json(&[&"flow", &a, &b, &"--out", &png]);
    let [red, green, blue] = image::open(png).unwrap().into_rgb8().get_pixel(100, 60).0;
    assert!(red < 40 && green > 200 && blue > 200, "leftwards is cyan");
}

#[test]
fn bare_frames_are_read_in_their_format_with_their_padding() {
    let folder = tempfile::tempdir().unwrap();
    let [left, right, out] =
        ["left.yuv", "right.yuv", "d.pfm"].map(|name| folder.path().join(name));
    for (path, shift) in [(&left, 0.0), (&right, 9.0)] {
        let pixels: Vec<_> = (0..SIZE.area())
            .map(|at| [texture((at % 200) as f64 + shift, (at / 200) as f64) as u8; 3])
            .collect();
        std::fs::write(
            path,
            encode(PixelFormat::Nv12, SIZE, &pixels).unwrap().bytes(),
        )
        .unwrap();
    }
    json(&[
        &"stereo",
        &left,
        &right,
        &"--out",
        &out,
        &"--raw",
        &"nv12",
        &"--size",
        &"200x120",
        &"--stride",
        &"256",
    ]);
    assert!((float_before_end(&out, SIZE.area() / 2 + 80) - 9.0).abs() < 0.3);
    assert!(
        failure(&[
            &"stereo", &left, &right, &"--out", &out, &"--raw", &"nv12", &"--size", &"200x120"
        ])
        .contains("left.yuv: the file has")
    );
}

#[test]
fn a_cut_off_oversized_or_mismatched_image_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let (whole, out) = (
        shifted(folder.path(), "whole.png", 0.0),
        folder.path().join("f.flo"),
    );
    let cases: [(&str, &[u8], &str); 4] = [
        (
            "cut.png",
            &std::fs::read(&whole).unwrap()[..900],
            "not a whole PNG",
        ),
        ("empty.png", b"", "not a whole PNG"),
        ("huge.pgm", b"P5 60000 60000 255 ", "at most 8192 a side"),
        ("small.pgm", b"P5 2 1 255 ab", "the image is 2x1, but"),
    ];
    for (name, bytes, cause) in cases {
        std::fs::write(folder.path().join(name), bytes).unwrap();
        let line = failure(&[&"flow", &whole, &folder.path().join(name), &"--out", &out]);
        assert!(line.contains(name) && line.contains(cause), "{line}");
    }
    assert!(
        failure(&[&"flow", &whole, &whole, &"--out", &"f.txt"])
            .contains("must end in .flo or .png")
    );
    assert!(
        failure(&[
            &"flow",
            &whole,
            &whole,
            &"--out",
            &out,
            &"--window",
            &"190,0,20,20"
        ])
        .contains("not inside")
    );
}

#[test]
fn bench_reports_each_device_checks_the_shaders_and_compares_runs() {
    let report = json(&[&"bench", &"--sizes", &"96x64", &"--seconds", &"0"]);
    let [cpu, gpu, ..] = &report["devices"].as_array().unwrap()[..] else {
        panic!("no GPU adapter; install mesa-vulkan-drivers")
    };
    let kernels =
        |device: &serde_json::Value| device["sizes"][0]["kernels"].as_array().unwrap().clone();
    assert!(kernels(cpu).len() > 35 && kernels(cpu).len() == kernels(gpu).len());
    assert!(
        kernels(cpu)
            .iter()
            .all(|kernel| kernel["median_seconds"].is_f64() && kernel["twin"].is_null())
    );
    assert!(
        kernels(gpu)
            .iter()
            .all(|kernel| kernel["twin"]["matches"] == true)
    );
    assert!(
        gpu["sizes"][0]["submits"] == 12 && gpu["sizes"][0]["upload"]["bytes"].as_u64() > Some(0)
    );

    let (_folder, earlier) = configuration(&report.to_string());
    let text = command(&[
        &"bench",
        &"--sizes",
        &"96x64",
        &"--seconds",
        &"0",
        &"--compare",
        &earlier,
    ])
    .output()
    .unwrap();
    let text = String::from_utf8(text.stdout).unwrap();
    let has_software = report["devices"]
        .as_array()
        .unwrap()
        .iter()
        .any(|device| device["software"] == true);
    assert!(text.contains("speed-up") && text.contains("SOFTWARE") == has_software);
    std::fs::write(&earlier, "{}").unwrap();
    assert!(
        failure(&[&"bench", &"--compare", &earlier]).contains("not the JSON of `egosphere bench`")
    );
}

#[test]
fn an_output_never_replaces_an_input() {
    let folder = tempfile::tempdir().unwrap();
    let (a, b) = (
        shifted(folder.path(), "a.png", 0.0),
        shifted(folder.path(), "b.png", 2.0),
    );
    let before = std::fs::read(&a).unwrap();
    for name in ["flow", "stereo"] {
        let line = failure(&[&name, &a, &b, &"--out", &folder.path().join("./a.png")]);
        assert!(
            line.contains("a.png: writing it would replace an input"),
            "{line}"
        );
    }
    assert_eq!(std::fs::read(&a).unwrap(), before);
}
