//! The lanes that survey a polygon.

use nalgebra::{Point2, Vector2};

/// The two ends of each lane, to and fro along the first of the longest sides. `None` if there
/// would be none, or more than `most` ends.
pub(crate) fn lanes(
    corners: &[Point2<f64>],
    spacing: f64,
    most: usize,
) -> Option<Vec<Point2<f64>>> {
    let sides = || corners.iter().zip(corners.iter().cycle().skip(1));
    let along = sides()
        .map(|(from, to)| to - from)
        .min_by(|a, b| b.norm().total_cmp(&a.norm()))?
        .try_normalize(1e-9)?;
    let across = Vector2::new(-along.y, along.x);
    let level = |corner: &Point2<f64>| across.dot(&(corner - corners[0]));
    let (low, high) = (
        corners.iter().map(level).reduce(f64::min)?,
        corners.iter().map(level).reduce(f64::max)?,
    );
    let count =
        Some(((high - low) / spacing - 1e-6).ceil()).filter(|count| 2.0 * count <= most as f64)?;
    let mut ends = Vec::new();
    for lane in 0..count as usize {
        let at = low + (high - low) * (lane as f64 + 0.5) / count;
        let crossed = sides().filter(|(from, to)| (level(from) < at) != (level(to) < at));
        let mut cuts: Vec<_> = crossed
            .map(|(from, to)| from + (to - from) * ((at - level(from)) / (level(to) - level(from))))
            .collect();
        let way = if lane % 2 == 0 { along } else { -along };
        cuts.sort_by(|a, b| way.dot(&a.coords).total_cmp(&way.dot(&b.coords)));
        ends.extend(cuts);
        (ends.len() <= most).then_some(())?;
    }
    (!ends.is_empty()).then_some(ends)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lanes_run_to_and_fro_along_the_longest_side() {
        let corners = [[0.0, 0.0], [40.0, 0.0], [30.0, 20.0], [0.0, 20.0]].map(Point2::from);
        let ends = [[0.0, 5.0], [37.5, 5.0], [32.5, 15.0], [0.0, 15.0]].map(Point2::from);
        assert_eq!(lanes(&corners, 10.0, 100).unwrap(), ends);
        assert_eq!(lanes(&corners, 0.001, 100), None);
        assert_eq!(lanes(&corners[..2], 10.0, 100), None);
    }
}
