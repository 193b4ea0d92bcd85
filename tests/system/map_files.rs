//! What `map` writes.

use std::path::Path;

use egosphere_drivers::simulator::{Route, Scene};
use egosphere_runtime::Setup;
use egosphere_worldmodel::Layer;
use tiff::tags::Tag;

use crate::daemon::{Daemon, command, configuration, failure, json};
use crate::drive::quantile;

/// `terrain.tif`, read back tile by tile.
pub(crate) struct Terrain {
    /// Each known cell's middle and bands.
    pub(crate) cells: Vec<([f64; 2], Vec<f32>)>,
    pub(crate) empty_tiles: usize,
    pub(crate) metadata: String,
    pub(crate) epsg: Option<u16>,
}

impl Terrain {
    pub(crate) fn read(folder: &Path) -> Self {
        let mut file =
            tiff::decoder::Decoder::new(std::fs::File::open(folder.join("terrain.tif")).unwrap())
                .unwrap();
        let (corner, scale) = (
            file.get_tag_f64_vec(Tag::ModelTiepointTag).unwrap(),
            file.get_tag_f64_vec(Tag::ModelPixelScaleTag).unwrap(),
        );
        let (across, lengths) = (
            file.dimensions().unwrap().0 as usize / 32,
            file.get_tag_u64_vec(Tag::TileByteCounts).unwrap(),
        );
        let mut cells = Vec::new();
        for tile in (0..lengths.len()).filter(|&tile| lengths[tile] > 0) {
            let tiff::decoder::DecodingResult::F32(values) = file.read_chunk(tile as u32).unwrap()
            else {
                panic!("not float32")
            };
            for (place, bands) in values
                .chunks(Layer::SENSED.len())
                .enumerate()
                .filter(|(_, bands)| bands.iter().any(|value| !value.is_nan()))
            {
                let (column, row) = (
                    tile % across * 32 + place % 32,
                    tile / across * 32 + place / 32,
                );
                cells.push((
                    [
                        corner[3] + (column as f64 + 0.5) * scale[0],
                        corner[4] - (row as f64 + 0.5) * scale[1],
                    ],
                    bands.to_vec(),
                ));
            }
        }
        Self {
            cells,
            empty_tiles: lengths.iter().filter(|&&length| length == 0).count(),
            metadata: file.get_tag_ascii_string(Tag::Unknown(42112)).unwrap(),
            epsg: file
                .get_tag_u16_vec(Tag::GeoKeyDirectoryTag)
                .ok()
                .and_then(|keys| keys.last().copied()),
        }
    }

    /// A layer's known values.
    pub(crate) fn layer(&self, layer: Layer) -> impl Iterator<Item = ([f64; 2], f64)> {
        let values = self
            .cells
            .iter()
            .map(move |(place, bands)| (*place, f64::from(bands[layer as usize])));
        values.filter(|(_, value)| !value.is_nan())
    }
}

pub(crate) fn trajectory(folder: &Path) -> Vec<Vec<f64>> {
    let text = std::fs::read_to_string(folder.join("trajectory.tum")).unwrap();
    text.lines()
        .map(|line| {
            line.split(' ')
                .map(|number| number.parse().unwrap())
                .collect()
        })
        .collect()
}

#[test]
fn a_lap_and_a_half_keeps_all_that_scrolled_off() {
    let (folder, source) =
        configuration("source.cameras = false\nsimulator.seconds = 20\nvehicle.max_speed = 28");
    let summary = json(&[
        &"map",
        &source,
        &"--out",
        &folder.path(),
        &"--backend",
        &"cpu",
    ]);
    assert_eq!(
        (
            &summary["scans"],
            &summary["stages"]["fusion"]["runs"],
            &summary["format_version"]
        ),
        (&200.into(), &200.into(), &1.into())
    );
    let (scene, route, poses) = (
        Scene::countryside(1),
        Route::circuit(28.0),
        trajectory(folder.path()),
    );
    assert_eq!(poses.len(), 200);
    for pose in &poses {
        let truth = route.pose(&scene.terrain, pose[0]);
        let values = truth
            .translation
            .vector
            .iter()
            .chain(&truth.rotation.coords);
        assert!(
            values
                .zip(&pose[1..])
                .all(|(truth, written)| (truth - written).abs() < 1e-5)
        );
    }

    let terrain = Terrain::read(folder.path());
    assert!(
        terrain
            .metadata
            .contains(r#"sample="2" role="description">obstacle<"#)
            && terrain.empty_tiles > 0
            && terrain.epsg.is_none()
    );
    let on_route = terrain
        .layer(Layer::Elevation)
        .filter(|([x, y], _)| (x.hypot(y - 60.0) - 60.0).abs() < 2.0);
    let errors: Vec<f64> = on_route
        .map(|(place, z)| (z - scene.terrain.height(place.into())).abs())
        .collect();
    let cells_on_route = std::f64::consts::TAU * 60.0 * 4.0 / 0.16;
    assert!(errors.len() as f64 > 0.97 * cells_on_route && quantile(errors, 0.99) < 0.04);
    let picture = image::open(folder.path().join("terrain.png"))
        .unwrap()
        .into_rgb8();
    for (colour, least) in [([226, 74, 51], 2000), ([40, 150, 255], 2000)] {
        assert!(picture.pixels().filter(|pixel| pixel.0 == colour).count() > least);
    }
}

#[test]
fn the_files_are_the_same_to_the_byte_whatever_the_thread_count() {
    let (folder, source) =
        configuration("simulator.seconds = 1.5\nsimulator.pixel_format = 'yuyv'");
    let outs = ["1", "2", "5"].map(|threads| {
        let out = folder.path().join(threads);
        let summary = json(&[
            &"map",
            &source,
            &"--out",
            &out,
            &"--backend",
            &"cpu",
            &"--threads",
            &threads,
            &"--images",
            &"range,flow",
        ]);
        for (stage, runs) in [
            ("attributes", 15),
            ("flow", 14),
            ("stereo", 15),
            ("estimation", 15),
            ("fusion", 30),
        ] {
            assert_eq!(summary["stages"][stage]["runs"], runs, "{stage}");
        }
        out
    });
    for name in [
        "trajectory.tum",
        "terrain.tif",
        "terrain.png",
        "images/camera/flow/000014.png",
        "images/lidar/range/000014.png",
    ] {
        let [first, others @ ..] = outs
            .each_ref()
            .map(|out| std::fs::read(out.join(name)).unwrap());
        assert!(others.iter().all(|other| *other == first), "{name}");
    }
}

#[test]
fn an_output_folder_that_cannot_be_made_is_named() {
    let (_folder, source) = configuration("simulator.seconds = 0.1");
    assert!(
        failure(&[&"map", &source, &"--out", &source])
            .contains("egosphere.toml: cannot make the folder")
    );
}

#[test]
fn the_example_configuration_spells_out_the_defaults() {
    let example = Setup::open(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/simulator.toml"),
        None,
    )
    .unwrap();
    let mut default = Setup::from_toml(Path::new("empty"), "").unwrap();
    let mount = example.rig.cameras[0].body_from_sensor;
    let default_mount = std::mem::replace(&mut default.rig.cameras[0].body_from_sensor, mount);
    assert!((mount.to_matrix() - default_mount.to_matrix()).norm() < 1e-12);
    assert_eq!(
        (
            example.rig,
            example.vehicle,
            example.perception,
            example.maps
        ),
        (
            default.rig,
            default.vehicle,
            default.perception,
            default.maps
        )
    );
}

#[test]
fn a_signal_ends_the_map_early_with_the_drive_so_far_and_nothing_of_an_earlier_run() {
    let (folder, source) = configuration("simulator.seconds = 1e5\nsource.cameras = false");
    let out = folder.path();
    let (old, own) = (
        out.join("images/old/range/000007.png"),
        out.join("images/old/range/mine.png"),
    );
    std::fs::create_dir_all(old.parent().unwrap()).unwrap();
    [&old, &own]
        .iter()
        .for_each(|path| std::fs::write(path, "").unwrap());
    let words: [&dyn AsRef<_>; 6] = [&"map", &source, &"--out", &out, &"--images", &"range"];
    let mut run = Daemon {
        process: command(&words).spawn().unwrap(),
        address: String::new(),
    };
    while !out.join("images/lidar/range/000002.png").exists() {
        assert!(run.process.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    assert_eq!(run.stop("INT"), Some(1));
    let summary: serde_json::Value =
        serde_json::from_slice(&std::fs::read(out.join("summary.json")).unwrap()).unwrap();
    assert_eq!(summary["complete"], false);
    assert_eq!(summary["scans"], trajectory(out).len());
    assert!(Terrain::read(out).layer(Layer::Elevation).count() > 1000);
    assert!(own.exists() && !old.exists());
}
