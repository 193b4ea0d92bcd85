//! Real files from other tools, in the folder that `EGOSPHERE_DATA` names.

use egosphere_worldmodel::Layer;
use serde_json::Value;

use crate::daemon::json;
use crate::drive::quantile;
use crate::map_files::Terrain;
use crate::real_data::data;

/// Whether all that is expected was found. Numbers may differ by `slack`; a list's missing ones
/// count as zeros.
fn agrees(found: &Value, expected: &Value, slack: f64) -> bool {
    match expected {
        Value::Object(entries) => entries.iter().all(|(key, value)| {
            let slack = match key.as_str() {
                "centroid" => 0.02,
                "points" => 1e-3 * value.as_f64().unwrap(),
                "elevation" => 0.1,
                "min" | "max" => 1e-4,
                _ => 1e-9,
            };
            agrees(&found[key], value, slack)
        }),
        Value::Array(items) => (items.iter().enumerate())
            .all(|(index, item)| agrees(found.get(index).unwrap_or(&0.into()), item, slack)),
        Value::Number(number) => found
            .as_f64()
            .is_some_and(|found| (found - number.as_f64().unwrap()).abs() <= slack),
        _ => found == expected,
    }
}

#[test]
#[ignore = "needs EGOSPHERE_DATA"]
fn inspect_finds_what_independent_readers_do() {
    let answers: Vec<Value> =
        serde_json::from_slice(&std::fs::read(data("formats/answers.json")).unwrap()).unwrap();
    let path = |name: &Value| data("formats").join(name.as_str().unwrap());
    for kind in ["clouds/", "calibration/", "lidar-pcap/", "bags/", "priors/"] {
        let cases: Vec<_> = answers
            .iter()
            .filter(|case| case["file"].as_str().unwrap().starts_with(kind))
            .collect();
        assert!(cases.len() > 5);
        for case in cases {
            let found = match case.get("metadata") {
                Some(name) => json(&[&"inspect", &path(&case["file"]), &"--metadata", &path(name)]),
                None if case["at"].is_string() => json(&[
                    &"inspect",
                    &path(&case["file"]),
                    &"--at",
                    &case["at"].as_str().unwrap(),
                ]),
                None => json(&[&"inspect", &path(&case["file"])]),
            };
            assert!(agrees(&found, &case["expect"], 0.0), "{case}\n{found}");
        }
    }
}

#[test]
#[ignore = "needs EGOSPHERE_DATA"]
fn distorted_stereo_and_an_off_road_scan_give_their_ground() {
    for (source, ground, slack) in [
        ("drives/euroc-v101-still", 0.0, 0.1),
        ("drives/rellis3d-000104/000104.bin", -1.3, 0.5),
    ] {
        let out = tempfile::tempdir().unwrap();
        json(&[
            &"map",
            &data(source),
            &"--out",
            &out.path(),
            &"--backend",
            &"cpu",
        ]);
        let heights = Terrain::read(out.path())
            .layer(Layer::Elevation)
            .map(|(_, z)| z)
            .collect::<Vec<_>>();
        let median = quantile(heights, 0.5);
        assert!((median - ground).abs() < slack, "{source}: {median}");
    }
}
