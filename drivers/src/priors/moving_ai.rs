//! The grid maps and scenarios of the Moving AI benchmarks (Sturtevant, 2012).

use std::path::Path;

use egosphere_core::Size;
use nalgebra::{Matrix3, Vector2};

use super::crs::Crs;
use super::grid::{MOST_CELLS, MapGrid};
use crate::FileError;
use crate::text::{is_separator, quoted, read_values};

const MOST_BYTES: u64 = 64 << 20;
const MOST_SCENARIOS: usize = 100_000;

/// Each line that is not blank, with its number.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..)
        .zip(text.lines().map(str::trim))
        .filter(|(_, line)| !line.is_empty())
}

pub(super) fn read_map(path: &Path) -> Result<MapGrid, FileError> {
    let text = read_values(path, MOST_BYTES)?;
    let (mut lines, mut sides) = (lines(&text), [None::<usize>; 2]);
    for (_, line) in lines
        .by_ref()
        .take_while(|(_, line)| !line.eq_ignore_ascii_case("map"))
    {
        let (key, value) = line.split_once(is_separator).unwrap_or_default();
        if let Some(side) = ["width", "height"]
            .iter()
            .position(|name| key.eq_ignore_ascii_case(name))
        {
            sides[side] = value.trim_matches(is_separator).parse().ok();
        }
    }
    let size = match sides {
        [Some(width @ 1..), Some(height @ 1..)] if width.saturating_mul(height) <= MOST_CELLS => {
            Size::new(width, height)
        }
        _ => {
            return Err(FileError::new(
                path,
                format!(
                    "a Moving AI map begins with its `height` and `width`, of {MOST_CELLS} cells \
                     at most, and `map`"
                ),
            ));
        }
    };
    let mut blocked = Vec::with_capacity(size.area());
    for (number, row) in lines {
        if row.len() != size.width || blocked.len() == size.area() {
            return Err(FileError::at_line(
                path,
                number,
                format!("expected {} rows of {} cells", size.height, size.width),
            ));
        }
        for cell in row.bytes() {
            blocked.push(Some(match cell.to_ascii_uppercase() {
                b'.' | b'G' | b'S' => false,
                b'@' | b'O' | b'T' | b'W' => true,
                _ => {
                    return Err(FileError::at_line(
                        path,
                        number,
                        "a cell must be one of . G S @ O T W",
                    ));
                }
            }));
        }
    }
    if blocked.len() < size.area() {
        return Err(FileError::new(
            path,
            format!(
                "it ends after {} of its {} rows",
                blocked.len() / size.width,
                size.height
            ),
        ));
    }
    let file_from_cells = Matrix3::new_translation(&Vector2::repeat(-0.5));
    Ok(MapGrid {
        size,
        cell_size: 1.0,
        unit: "cells",
        blocked,
        heights: Vec::new(),
        file_from_cells,
        crs: Crs::local(),
    })
}

/// The first and last cell of each scenario in a `.scen` file for this map.
pub fn read_route_scenarios(path: &Path, map: &MapGrid) -> Result<Vec<[usize; 2]>, FileError> {
    let (text, mut scenarios) = (read_values(path, MOST_BYTES)?, Vec::new());
    let is_header = |line: &str| {
        line.get(..7)
            .is_some_and(|word| word.eq_ignore_ascii_case("version"))
    };
    for (number, line) in
        lines(&text).filter(|(_, line)| !is_header(line) && !line.starts_with('#'))
    {
        // From the end, since the map's name may have spaces: its size, both cells and a length.
        let words = line
            .rsplit(is_separator)
            .filter(|word| !word.is_empty())
            .skip(1)
            .take(6);
        let numbers: Vec<usize> = words.map_while(|word| word.parse().ok()).collect();
        let problem = match numbers[..] {
            _ if scenarios.len() == MOST_SCENARIOS => {
                format!("there may be at most {MOST_SCENARIOS} scenarios")
            }
            [.., height, width] if numbers.len() == 6 && Size::new(width, height) != map.size => {
                format!("it is for a map of {width} x {height} cells, and not this one")
            }
            [v, u, y, x, height, width] if x.max(u) < width && y.max(v) < height => {
                scenarios.push([y * width + x, v * width + u]);
                continue;
            }
            [_, _, _, _, _, _] => "a cell is off the map".to_owned(),
            _ => format!(
                "{} is not: bucket, map, width, height, x, y, x, y, length",
                quoted(line)
            ),
        };
        return Err(FileError::at_line(path, number, problem));
    }
    Ok(scenarios)
}
