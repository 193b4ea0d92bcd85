//! What `sim` saves of the truth: the world, the path and a picture of both.

use std::io::Write;
use std::path::Path;

use egosphere_core::Vehicle;
use egosphere_drivers::FileError;

use super::file::{write_file, write_png, write_text};
use super::{FORMAT_VERSION, truth_png};
use crate::Exercise;

/// Writes `world.toml`, `truth.tum`, `result.json` and `truth.png` in a folder that is there. Of
/// several vehicles in one world, the second's path goes in `truth-2.tum`, and so on.
pub fn write_exercise(
    folder: &Path,
    exercises: &[Exercise],
    vehicle: &Vehicle,
    world: &str,
    result: &serde_json::Value,
) -> Result<(), FileError> {
    let tracks: Vec<_> = exercises
        .iter()
        .map(|exercise| exercise.ride.track())
        .collect();
    let mut result = result.clone();
    if let Some(keys) = result.as_object_mut() {
        keys.insert("format_version".to_owned(), FORMAT_VERSION.into());
    }
    write_text(&folder.join("world.toml"), world)?;
    write_text(&folder.join("result.json"), &format!("{result:#}\n"))?;
    for (number, track) in (1..).zip(&tracks) {
        let name = if number == 1 {
            "truth.tum".to_owned()
        } else {
            format!("truth-{number}.tum")
        };
        write_file(&folder.join(name), |file| {
            Ok(track.iter().try_for_each(|(time, pose)| {
                let ([x, y, z], [i, j, k, w]): ([f64; 3], [f64; 4]) =
                    (pose.translation.vector.into(), pose.rotation.coords.into());
                writeln!(
                    file,
                    "{time} {x:.4} {y:.4} {z:.4} {i:.7} {j:.7} {k:.7} {w:.7}"
                )
            })?)
        })?;
    }
    exercises.first().map_or(Ok(()), |exercise| {
        write_png(
            &folder.join("truth.png"),
            &truth_png::draw(exercise, vehicle, &tracks).picture,
        )
    })
}
