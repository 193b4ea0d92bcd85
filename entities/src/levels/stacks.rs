//! Finds the surfaces that are near each other in space, wherever they are in the image.

use nalgebra::Vector3;
use rustc_hash::FxHashMap;

use super::{Partition, Unions};
use crate::sums::Sums;

const CELL_M: f32 = 0.35;
/// Things are one within this many metres, sideways and upwards, plus this many beams' spacings.
const NEAR_M: [f32; 2] = [0.25, 0.35];
const BEAMS: f32 = 1.5;
/// In cells.
const FARTHEST_SEARCH: i32 = 4;

/// Patches of one cell that are near each other.
struct Stack {
    cell: [i32; 2],
    bounds: [Vector3<f32>; 2],
    /// Sideways and upwards.
    reach: [f32; 2],
    surface: usize,
    /// The one before it in its cell.
    next: Option<usize>,
}

impl Stack {
    fn is_near(&self, [least, most]: &[Vector3<f32>; 2]) -> bool {
        let gaps = (self.bounds[0] - most).zip_map(&(least - self.bounds[1]), |one, other| {
            one.max(other).max(0.0)
        });
        gaps.z < self.reach[1] && gaps.xy().norm_squared() < self.reach[0] * self.reach[0]
    }
}

/// Joins the surfaces of `patches` that are near. `steps` are the angles between columns and rows.
pub(super) fn join_near(
    patches: &[Sums],
    surfaces: &Partition,
    steps: [f32; 2],
    unions: &mut Unions,
) {
    let (mut heads, mut stacks) = (FxHashMap::<[i32; 2], usize>::default(), Vec::<Stack>::new());
    heads.reserve(patches.len() / 2);
    for (patch, surface) in surfaces.pairs() {
        let (middle, bounds) = (
            patches[patch].middle(),
            [patches[patch].least, patches[patch].most],
        );
        // Made positive, so that truncating rounds down.
        let cell = [middle.x, middle.y].map(|metres| (metres / CELL_M + 4096.0) as i32);
        let next = heads.get(&cell).copied();
        match std::iter::successors(next, |&index| stacks[index].next)
            .find(|&index| stacks[index].is_near(&bounds))
        {
            Some(index) => {
                let stack = &mut stacks[index];
                stack.bounds = [
                    stack.bounds[0].zip_map(&bounds[0], f32::min),
                    stack.bounds[1].zip_map(&bounds[1], f32::max),
                ];
                unions.join(stack.surface, surface);
            }
            None => {
                let reach = [0, 1].map(|way| NEAR_M[way] + BEAMS * steps[way] * middle.norm());
                heads.insert(cell, stacks.len());
                stacks.push(Stack {
                    cell,
                    bounds,
                    reach,
                    surface,
                    next,
                });
            }
        }
    }
    for stack in &stacks {
        let breadth = (stack.bounds[1] - stack.bounds[0]).xy().max();
        let cells = (((stack.reach[0] + (breadth - CELL_M).max(0.0)) / CELL_M) as i32 + 1)
            .min(FARTHEST_SEARCH);
        // Each pair of cells is looked at from one side only.
        for offset in
            (0..=cells).flat_map(|y| (if y == 0 { 0 } else { -cells }..=cells).map(move |x| [x, y]))
        {
            let head = heads
                .get(&[stack.cell[0] + offset[0], stack.cell[1] + offset[1]])
                .copied();
            for other in
                std::iter::successors(head, |&index| stacks[index].next).map(|index| &stacks[index])
            {
                if other.surface != stack.surface && stack.is_near(&other.bounds) {
                    unions.join(stack.surface, other.surface);
                }
            }
        }
    }
}
