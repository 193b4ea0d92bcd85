//! Prior maps through the daemon, and damaged ones.

use std::fs;
use std::path::Path;

use egosphere_drivers::Prior;
use egosphere_drivers::simulator::ORIGIN;
use serde_json::{Value, json};

use crate::daemon::{Daemon, configuration, failure};

/// An SRTM tile round the simulator's origin, which rises 3 m for each post to the east.
fn write_heights(path: &Path) {
    let heights = (0..121 * 121).flat_map(|post: i16| (200 + 3 * (post % 121)).to_be_bytes());
    fs::write(path, heights.collect::<Vec<u8>>()).unwrap();
}

/// A square so many metres north-east of the origin, in longitudes and latitudes.
fn square(east: f64, north: f64, half: f64, properties: Value) -> Value {
    let corner = |[x, y]: [f64; 2]| {
        [
            ORIGIN[1] + (east + x * half) / 73_000.0,
            ORIGIN[0] + (north + y * half) / 111_200.0,
        ]
    };
    let ring = [
        [-1.0, -1.0],
        [1.0, -1.0],
        [1.0, 1.0],
        [-1.0, 1.0],
        [-1.0, -1.0],
    ]
    .map(corner);
    json!({
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    })
}

fn features() -> String {
    let features = [
        square(300.0, 300.0, 20.0, json!({"building": "yes"})),
        square(-300.0, 300.0, 20.0, json!({"natural": "water"})),
        square(20.0, 20.0, 5.0, json!({"kind": "keep_out"})),
        square(0.0, 0.0, 100.0, json!({"speed_limit": 2.0})),
    ];
    json!({"type": "FeatureCollection", "features": features}).to_string()
}

#[test]
fn priors_fill_the_coarse_levels_meet_the_sensed_ground_and_set_rules() {
    let text = "priors = ['N49E008.hgt', 'site.geojson']\n\
         source = { cameras = false, poses = 'estimate' }\nsimulator.seconds = 5\n[gnss]\n[imu]";
    let (folder, path) = configuration(text);
    write_heights(&folder.path().join("N49E008.hgt"));
    fs::write(folder.path().join("site.geojson"), features()).unwrap();
    let daemon = Daemon::start(&[&"run", &path, &"--rate", &"max", &"--backend", &"cpu"]);
    let lift = daemon.await_status(|status| status["ended"] == true)["prior_lift"]
        .as_f64()
        .unwrap();
    assert!((lift + 344.0).abs() < 2.5, "{lift}");

    let place = |east: f64, north: f64| {
        format!(
            "{},{}",
            ORIGIN[0] + north / 111_200.0,
            ORIGIN[1] + east / 73_000.0
        )
    };
    let at = |east: f64, north: f64| {
        daemon.ask(&format!(
            "what-is --frame latlon --at={}",
            place(east, north)
        ))
    };
    let far = at(36_500.0, 55_600.0);
    assert!(
        far["source"] == "prior" && (far["elevation"].as_f64().unwrap() - 524.0 - lift).abs() < 0.5,
        "{far}"
    );
    assert_eq!(
        (&at(300.0, 300.0)["obstacle"], &at(-300.0, 300.0)["cover"]),
        (&json!(1.0), &json!("water"))
    );
    let near = at(10.0, 3.0);
    assert!(
        near["source"] == "sensed" && near["speed_limit"] == 2.0 && near["keep_out"] == false,
        "{near}"
    );
    let again = daemon.ask(&format!(
        "what-is --frame utm --at={},{}",
        near["utm"][0], near["utm"][1]
    ));
    assert!(
        again["elevation"] == near["elevation"]
            && (again["latlon"][0].as_f64().unwrap() - ORIGIN[0]).abs() < 1e-4
    );
    let through = daemon.ask(&format!(
        "what-if --frame latlon --path={};{}",
        place(20.0, 14.5),
        place(20.0, 20.0)
    ));
    assert_eq!(through["collision"]["hazard"], "keep_out");
}

#[test]
fn a_ros_map_blocks_cells_that_are_not_sensed() {
    let (folder, path) =
        configuration("priors = ['yard.yaml']\nsource.cameras = false\nsimulator.seconds = 0.3");
    fs::write(
        folder.path().join("yard.pgm"),
        b"P5 2 2 255\n\x00\xfe\xcd\xfe",
    )
    .unwrap();
    fs::write(folder.path().join("yard.yaml"), YARD).unwrap();
    let daemon = Daemon::start(&[&"run", &path, &"--rate", &"max", &"--backend", &"cpu"]);
    daemon.await_status(|status| status["ended"] == true);
    let found = ["210,30", "230,30", "210,10"]
        .map(|at| daemon.ask(&format!("what-is --level 2 --at={at}"))["obstacle"].as_f64());
    assert_eq!(found, [Some(1.0), Some(0.0), None]);
}

const YARD: &str = "image: yard.pgm\nresolution: 20\norigin: [200, 0, 0]\nnegate: 0\n\
     occupied_thresh: 0.65\nfree_thresh: 0.196\n";

#[test]
fn a_projection_that_cannot_be_transformed_is_named() {
    let (folder, _) = configuration("");
    let path = folder.path().join("odd.geojson");
    fs::write(
        &path,
        r#"{"crs": {"properties": {"name": "EPSG:999999"}}, "features": []}"#,
    )
    .unwrap();
    let refusal = failure(&[&"inspect", &path]);
    assert!(
        refusal.contains("odd.geojson") && refusal.contains("999999"),
        "{refusal}"
    );
}

#[test]
fn damaged_priors_are_read_or_refused_by_name() {
    let (folder, path) =
        configuration("source.cameras = false\nsimulator.seconds = 0.1\nmaps.cells = 64");
    let at = |name: &str| folder.path().join(name);
    crate::daemon::json(&[
        &"map",
        &path,
        &"--out",
        &folder.path(),
        &"--backend",
        &"cpu",
    ]);
    write_heights(&at("N49E008.hgt"));
    let mut dted = b"UHL10080000E0490000N03000300NA  U              00020002".to_vec();
    dted.resize(3428, b' ');
    dted.extend(
        [0, 1]
            .map(|column| {
                [
                    0xaa, 0, 0, column, 0, column, 0, 0, 0, 7, 0x80, 9, 0, 0, 0, 0,
                ]
            })
            .as_flattened(),
    );
    let others = [
        ("a.dt0", dted),
        ("a.geojson", features().into()),
        ("a.yaml", YARD.into()),
        ("yard.pgm", b"P5 1 1 255\n\x00".into()),
    ];
    others
        .into_iter()
        .for_each(|(name, bytes)| fs::write(at(name), bytes).unwrap());
    let mut generator = fastrand::Rng::with_seed(1);
    for name in ["terrain.tif", "N49E008.hgt", "a.dt0", "a.geojson", "a.yaml"] {
        let whole = fs::read(at(name)).unwrap();
        Prior::read(&at(name)).unwrap();
        for _ in 0..300 {
            let mut bytes = whole.clone();
            for _ in 0..3 {
                let near_an_end = generator.usize(..whole.len().min(600));
                bytes[if generator.bool() {
                    near_an_end
                } else {
                    whole.len() - 1 - near_an_end
                }] = generator.u8(..);
            }
            bytes.truncate(generator.usize(..4 * whole.len()));
            fs::write(at(name), bytes).unwrap();
            if let Err(error) = Prior::read(&at(name)) {
                assert!(
                    error.to_string().contains(folder.path().to_str().unwrap()),
                    "{error}"
                );
            }
        }
    }
}
