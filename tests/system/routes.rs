//! `egosphere route`.

use std::path::{Path, PathBuf};

use crate::daemon::{failure, json};

fn file(folder: &Path, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
    std::fs::write(folder.join(name), content).unwrap();
    folder.join(name)
}

#[test]
fn routes_cut_no_corner_and_a_closed_room_has_none() {
    let folder = tempfile::tempdir().unwrap();
    let map = file(
        folder.path(),
        "a.map",
        "type octile\r\nheight 3\r\nwidth 5\r\nmap\r\n...@.\r\n.T.@.\r\n...@.\r\n",
    );
    let scenarios = file(
        folder.path(),
        "a.scen",
        "version 1\n0 my a.map 5 3 0 0 2 2 0\n0\ta.map\t5\t3\t0\t0\t4\t0\t0\n",
    );
    assert_eq!(
        json(&[&"route", &"--map", &map, &"--scenarios", &scenarios])["lengths"],
        serde_json::json!([4.0, null])
    );
    for (to, cause) in [
        ("--to=4,0", "there is no route"),
        ("--to=1,1", "occupied"),
        ("--to=7,0", "off the map"),
    ] {
        assert!(failure(&[&"route", &"--map", &map, &"--from=0,0", &to]).contains(cause));
    }
    let short = file(folder.path(), "b.map", "height 2\nwidth 3\nmap\n...\n..\n");
    assert!(
        failure(&[&"route", &"--map", &short, &"--from=0,0", &"--to=1,0"])
            .contains("expected 2 rows of 3 cells")
    );
}

#[test]
fn a_route_on_a_ros_map_takes_the_door_that_is_wide_enough_and_is_drawn() {
    let folder = tempfile::tempdir().unwrap();
    // A wall at x = 2, with a door 0.3 m wide at y = 2.5 and one 1.2 m wide at y = 0.7.
    let is_wall = |x: usize, y: usize| x == 30 && !(4..7).contains(&y) && !(17..29).contains(&y);
    let pixels = (0..60 * 30).map(|index| {
        if is_wall(index % 60, index / 60) {
            0
        } else {
            254
        }
    });
    file(
        folder.path(),
        "yard.pgm",
        b"P5 60 30 255\n"
            .iter()
            .copied()
            .chain(pixels)
            .collect::<Vec<u8>>(),
    );
    let map = file(
        folder.path(),
        "yard.yaml",
        "image: yard.pgm\nresolution: 0.1\norigin: [-1, 0, 0]\noccupied_thresh: 0.65\n\
         free_thresh: 0.2\nnegate: 0\n",
    );
    let picture = folder.path().join("route.png");
    let lowest = |clearance: &str| {
        let found = json(&[
            &"route",
            &"--map",
            &map,
            &"--from=0.05,2.45",
            &"--to=4.05,2.45",
            &"--clearance",
            &clearance,
            &"--out",
            &picture,
        ]);
        found["route"]
            .as_array()
            .unwrap()
            .iter()
            .map(|place| place[1].as_f64().unwrap())
            .fold(9.0, f64::min)
    };
    assert!(lowest("0") > 2.4 && lowest("0.4") < 1.0);
    assert!(
        image::open(picture)
            .unwrap()
            .into_rgb8()
            .pixels()
            .any(|pixel| pixel.0 == [40, 150, 255])
    );
}

#[test]
fn a_route_on_an_elevation_model_goes_round_a_mountain() {
    let folder = tempfile::tempdir().unwrap();
    // A cone of 3 km radius and 2,000 m, in the middle of an SRTM tile at the equator.
    let height = |post: usize| {
        (2000.0 - 62.0 * ((post % 1201) as f64 - 600.0).hypot((post / 1201) as f64 - 600.0))
            .max(0.0) as i16
    };
    let map = file(
        folder.path(),
        "N00E010.hgt",
        (0..1201 * 1201)
            .flat_map(|post| height(post).to_be_bytes())
            .collect::<Vec<_>>(),
    );
    let length = |latitude: &str| {
        let [from, to] = ["10.45", "10.55"].map(|longitude| format!("{latitude},{longitude}"));
        json(&[
            &"route",
            &"--map",
            &map,
            &"--latlon",
            &"--from",
            &from,
            &"--to",
            &to,
        ])["lengths"][0]
            .as_f64()
            .unwrap()
    };
    assert!((length("0.2") - 11_130.0).abs() < 120.0);
    assert!((12_700.0..14_000.0).contains(&length("0.5")));
}
