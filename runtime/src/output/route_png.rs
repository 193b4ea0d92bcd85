//! A map file with routes on it.

use std::path::Path;

use egosphere_drivers::{FileError, MapGrid};

use super::canvas::{Canvas, OBSTACLE, PATH, UNKNOWN, shaded};
use super::file::write_png;

const FREE: [u8; 3] = [205, 208, 200];

/// `weights` are 0 where the search may not go. Routes are rows of cells.
pub fn write_routes(
    path: &Path,
    map: &MapGrid,
    weights: &[u8],
    routes: &[&[usize]],
) -> Result<(), FileError> {
    if weights.len() != map.blocked.len() {
        return Err(FileError::new(path, "it needs a weight for each cell"));
    }
    let (size, cell_size) = (map.size, map.cell_size);
    let mut canvas = Canvas::new([0.0; 2], [size.width as f64, size.height as f64], cell_size);
    let heights = map
        .heights
        .iter()
        .copied()
        .filter(|height| height.is_finite());
    let limits = heights
        .clone()
        .reduce(f32::min)
        .zip(heights.reduce(f32::max));
    canvas.paint(|[x, y]| {
        let (column, row) = (x / cell_size, -y / cell_size);
        if column < 0.0 || column >= size.width as f64 || row >= size.height as f64 {
            return UNKNOWN;
        }
        let cell = row as usize * size.width + column as usize;
        match (map.blocked[cell], limits) {
            (None, _) => UNKNOWN,
            _ if weights[cell] == 0 => OBSTACLE,
            (_, Some((low, high))) => shaded(
                (map.heights[cell] - low) / (high - low).max(1.0),
                map.gradient(cell).unwrap_or_default(),
            ),
            (_, None) => FREE,
        }
    });
    for route in routes {
        let middle = |cell: &usize| {
            [
                ((cell % size.width) as f64 + 0.5) * cell_size,
                -((cell / size.width) as f64 + 0.5) * cell_size,
            ]
        };
        let Ok(()) = canvas.draw_track(&route.iter().map(middle).collect::<Vec<_>>());
    }
    let keys = [
        (OBSTACLE, "closed"),
        (UNKNOWN, "unknown"),
        (PATH, "route, to the dot"),
    ];
    let Ok(()) = canvas.draw_legend(
        &keys,
        limits.map(|(low, high)| [low.into(), high.into()]),
        map.unit,
    );
    write_png(path, &canvas.picture)
}
