//! Cheapest ways over a grid of weights, which the vehicle and subsystem levels both plan with.
//!
//! A move goes to any of eight neighbours, and never cuts the corner of a closed cell. It costs its
//! length times the mean of its two cells' weights.

mod buckets;
#[cfg(test)]
mod tests;
mod weights;

use self::buckets::Buckets;
pub use self::weights::Going;
pub(crate) use self::weights::PLAIN;

/// Half the cost of a move on weight 1. Their ratio is within 2e-6 of the root of two.
const STRAIGHT: u32 = 408;
const DIAGONAL: u32 = 577;
const MOVES: [[isize; 2]; 8] = [
    [1, 0],
    [0, 1],
    [-1, 0],
    [0, -1],
    [1, 1],
    [-1, 1],
    [-1, -1],
    [1, -1],
];
const UNREACHED: u32 = u32::MAX;

/// A grid that can be searched many times.
pub struct Search {
    columns: usize,
    /// Of each cell, row by row: its weight, and a bit for each of the moves that are open.
    cells: Vec<[u8; 2]>,
    least_weight: u32,
    costs: Vec<u32>,
    /// The cells whose costs the last search set.
    reached: Vec<u32>,
    open: Buckets,
}

impl Search {
    /// The most cells in a grid.
    const MOST_CELLS: usize = 1 << 26;

    /// `weights` are row by row, and 0 closes a cell. Rows past 2^26 cells are left out.
    pub fn new(columns: usize, weights: &[u8]) -> Self {
        let columns = columns.max(1);
        let (rows, wide) = (weights.len().min(Self::MOST_CELLS) / columns, columns + 2);
        let mut is_open = vec![0_u8; wide * (rows + 2)];
        for (padded, row) in is_open[wide + 1..]
            .chunks_mut(wide)
            .zip(weights.chunks_exact(columns).take(rows))
        {
            padded
                .iter_mut()
                .zip(row)
                .for_each(|(is_open, weight)| *is_open = (*weight > 0).into());
        }
        let mut cells = Vec::with_capacity(rows * columns);
        for (y, row) in weights.chunks_exact(columns).take(rows).enumerate() {
            let [south, own, north] =
                [0, 1, 2].map(|up| is_open[(y + up) * wide..][..wide].array_windows::<3>());
            cells.extend(row.iter().zip(south.zip(own).zip(north)).map(
                |(weight, (([sw, s, se], [w, _, e]), [nw, n, ne]))| {
                    let corners =
                        (n & e & ne) | (n & w & nw) << 1 | (s & w & sw) << 2 | (s & e & se) << 3;
                    [*weight, e | n << 1 | w << 2 | s << 3 | corners << 4]
                },
            ));
        }
        let open = || {
            weights
                .iter()
                .map(|weight| u32::from(*weight))
                .filter(|weight| *weight > 0)
        };
        let [least_weight, most_weight] =
            [open().min(), open().max()].map(|weight| weight.unwrap_or(1));
        Self {
            columns,
            least_weight,
            costs: vec![UNREACHED; cells.len()],
            cells,
            reached: Vec::new(),
            open: Buckets::new(
                least_weight * STRAIGHT / 2,
                2 * DIAGONAL * (least_weight + most_weight),
            ),
        }
    }

    /// Whether a cell is on the grid and can be entered.
    fn is_open(&self, cell: usize) -> bool {
        self.cells.get(cell).is_some_and(|[weight, _]| *weight > 0)
    }

    /// The cells of a cheapest way, by A*. `None` if there is none within 5 million cells of weight
    /// 1.
    pub fn route(&mut self, from: usize, to: usize) -> Option<Vec<usize>> {
        if !(self.is_open(from) && self.is_open(to)) {
            return None;
        }
        let (columns, twice_least) = (self.columns as u32, 2 * self.least_weight);
        let goal = [to as u32 % columns, to as u32 / columns];
        let estimate = |[x, y]: [u32; 2]| {
            let (across, up) = (x.abs_diff(goal[0]), y.abs_diff(goal[1]));
            (STRAIGHT
                .saturating_mul(across.max(up))
                .saturating_add((DIAGONAL - STRAIGHT) * across.min(up)))
            .saturating_mul(twice_least)
        };
        self.spread(&[(from, 0)], Some(to), estimate);
        let mut cells = vec![to];
        while let Some(&cell) = cells.last().filter(|cell| **cell != from) {
            let leads_here = |&(other, cost): &(usize, u32)| {
                self.costs[other]
                    .checked_add(cost)
                    .is_some_and(|sum| sum <= self.costs[cell] && sum != UNREACHED)
            };
            cells.push(
                self.moves(cell)
                    .map(|(_, other, cost)| (other, cost))
                    .find(leads_here)?
                    .0,
            );
        }
        cells.reverse();
        Some(cells)
    }

    /// Whether the last search gave up on ways that were too dear to count.
    pub fn has_overflowed(&self) -> bool {
        self.open.floor() > u32::MAX - 1024 * DIAGONAL
    }

    /// The length of a way, in cells.
    pub fn length(&self, cells: &[usize]) -> f64 {
        let is_straight = |[from, to]: &&[usize; 2]| {
            from / self.columns == to / self.columns || from.abs_diff(*to) == self.columns
        };
        let straight = cells.array_windows().filter(is_straight).count();
        straight as f64
            + (cells.len().saturating_sub(1) - straight) as f64 * std::f64::consts::SQRT_2
    }

    /// For each cell, the least cost of getting to any goal plus that goal's own cost, in cells of
    /// weight 1; infinite where there is no way.
    pub(crate) fn costs_to(&mut self, goals: impl Iterator<Item = (usize, f64)>) -> Vec<f32> {
        let unit = f64::from(2 * STRAIGHT);
        let mut seeds: Vec<_> = goals.filter(|(cell, _)| self.is_open(*cell)).collect();
        seeds.sort_by(|a, b| a.1.total_cmp(&b.1));
        let least = seeds.first().map_or(0.0, |(_, cost)| *cost);
        let seeds: Vec<_> = seeds
            .iter()
            .map(|(cell, cost)| (*cell, ((cost - least) * unit).min(2e9) as u32))
            .collect();
        self.spread(&seeds, None, |_| 0);
        self.costs
            .iter()
            .map(|&cost| {
                if cost == UNREACHED {
                    f32::INFINITY
                } else {
                    (f64::from(cost) / unit) as f32
                }
            })
            .collect()
    }

    /// Each open move's number, cell and cost.
    #[inline(always)]
    fn moves(&self, cell: usize) -> impl Iterator<Item = (usize, usize, u32)> {
        let [own, mut open] = self.cells[cell];
        std::iter::from_fn(move || {
            let number = (open != 0).then_some(open.trailing_zeros() as usize % MOVES.len())?;
            open &= open - 1;
            let other = cell
                .wrapping_add_signed(MOVES[number][0] + MOVES[number][1] * self.columns as isize);
            let length = if number < 4 { STRAIGHT } else { DIAGONAL };
            Some((
                number,
                other,
                length * (u32::from(own) + u32::from(self.cells[other][0])),
            ))
        })
    }

    /// Cells leave a bucket in no set order, so one may be lowered and opened again. The costs are
    /// exact once the goal's bucket is empty. `seeds` are sorted by cost.
    fn spread(
        &mut self,
        mut seeds: &[(usize, u32)],
        goal: Option<usize>,
        estimate: impl Fn([u32; 2]) -> u32,
    ) {
        let (mut costs, mut reached, mut open) = (
            std::mem::take(&mut self.costs),
            std::mem::take(&mut self.reached),
            std::mem::take(&mut self.open),
        );
        reached
            .drain(..)
            .for_each(|cell| costs[cell as usize] = UNREACHED);
        open.clear();
        let columns = self.columns as u32;
        let place = |cell: u32| [cell % columns, cell / columns];
        let key = |&(cell, cost): &(usize, u32)| cost.saturating_add(estimate(place(cell as u32)));
        while open.advance(seeds.first().map(key))
            && goal.is_none_or(|goal| costs[goal] > open.floor())
        {
            while let Some((seed @ &(cell, cost), rest)) = seeds
                .split_first()
                .filter(|(seed, _)| open.is_due(key(seed)))
            {
                if cost < costs[cell] {
                    costs[cell] = cost;
                    reached.push(cell as u32);
                    open.push(key(seed), [cell as u32, cost]);
                }
                seeds = rest;
            }
            while let Some([cell, cost]) = open.pop() {
                if cost > costs[cell as usize] {
                    continue;
                }
                let [x, y] = place(cell);
                for (number, other, step) in self.moves(cell as usize) {
                    let (sum, [across, up]) = (
                        cost.saturating_add(step),
                        MOVES[number].map(|part| part as i32),
                    );
                    if sum < costs[other] {
                        if std::mem::replace(&mut costs[other], sum) == UNREACHED {
                            reached.push(other as u32);
                        }
                        let left =
                            estimate([x.wrapping_add_signed(across), y.wrapping_add_signed(up)]);
                        open.push(sum.saturating_add(left), [other as u32, sum]);
                    }
                }
            }
        }
        (self.costs, self.reached, self.open) = (costs, reached, open);
    }
}
