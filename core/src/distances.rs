//! How far each cell of a grid is from the nearest of some cells.

use std::f32::consts::SQRT_2;

/// Lowers each value to the least of any cell's value plus the way from there, in cells. Give 0 at
/// the sources and infinity elsewhere. The way is along rows, columns and diagonals, so it is up
/// to 8 % longer than a straight line.
pub fn distances(values: &mut [f32], columns: usize) {
    let rows = values.len() / columns.max(1);
    for row in (0..rows).chain((0..rows).rev().skip(1)) {
        let (above, rest) = values.split_at_mut(row * columns);
        let (own, below) = rest.split_at_mut(columns);
        let beside = [above.rchunks(columns).next(), below.chunks(columns).next()];
        for other in beside.into_iter().flatten() {
            lower(own, other, 1.0);
            lower(&mut own[1..], other, SQRT_2);
            lower(own, &other[1..], SQRT_2);
        }
        spread(own.iter_mut());
        spread(own.iter_mut().rev());
    }
}

fn lower(own: &mut [f32], other: &[f32], step: f32) {
    for (own, other) in own.iter_mut().zip(other) {
        *own = if other + step < *own {
            other + step
        } else {
            *own
        };
    }
}

fn spread<'a>(row: impl Iterator<Item = &'a mut f32>) {
    let mut reached = f32::INFINITY;
    for value in row {
        *value = if reached < *value { reached } else { *value };
        reached = *value + 1.0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn distances_spread_every_way() {
        let mut values = [f32::INFINITY; 35];
        values[2 * 7 + 3] = 0.0;
        distances(&mut values, 7);
        for corner in [0, 6, 28, 34] {
            assert!((values[corner] - 1.0 - 2.0 * SQRT_2).abs() < 1e-6);
        }
        assert_eq!([values[3], values[14]], [2.0, 3.0]);
    }
}
