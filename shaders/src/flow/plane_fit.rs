//! A weighted least-squares fit of flow as an affine function of position, for the CPU twins.

use crate::lanes::*;

/// Added to the positions' variance, in nodes squared, so that samples along a line give no tilt
/// across it.
const RIDGE: f32 = 0.05;

/// The sums of sixteen fits. Positions are relative to the node that is being fitted.
pub(super) struct PlaneFit<S: Simd> {
    weight: Floats<S>,
    position: [Floats<S>; 2],
    /// xx, xy and yy.
    spread: [Floats<S>; 3],
    /// For flow across and flow down: the flow, the flow times x, and the flow times y.
    flow: [[Floats<S>; 3]; 2],
}

impl<S: Simd> PlaneFit<S> {
    /// Starts with one sample of no flow at the node itself.
    #[inline(always)]
    pub(super) fn anchored(weight: Floats<S>) -> Self {
        let zero = splat(weight.simd, 0.0);
        Self {
            weight,
            position: [zero; 2],
            spread: [zero; 3],
            flow: [[zero; 3]; 2],
        }
    }

    #[inline(always)]
    pub(super) fn add(&mut self, weight: Floats<S>, [x, y]: [f32; 2], flow: [Floats<S>; 2]) {
        let (by_x, by_y) = (weight * x, weight * y);
        self.weight += weight;
        self.position = [self.position[0] + by_x, self.position[1] + by_y];
        self.spread = [
            self.spread[0] + by_x * x,
            self.spread[1] + by_x * y,
            self.spread[2] + by_y * y,
        ];
        unrolled!(axis in [0, 1] {
            let (sums, flow) = (self.flow[axis], flow[axis]);
            self.flow[axis] =
                [sums[0] + weight * flow, sums[1] + by_x * flow, sums[2] + by_y * flow];
        });
    }

    /// The fitted flow at the node.
    #[inline(always)]
    pub(super) fn flow(&self) -> [Floats<S>; 2] {
        let share = 1.0 / self.weight;
        let (x, y) = (self.position[0] * share, self.position[1] * share);
        let xx = self.spread[0] * share - x * x + RIDGE;
        let xy = self.spread[1] * share - x * y;
        let yy = self.spread[2] * share - y * y + RIDGE;
        let determinant = xx * yy - xy * xy;
        let lever = [
            (yy * x - xy * y) / determinant,
            (xx * y - xy * x) / determinant,
        ];
        let mut fitted = [share; 2];
        for (fitted, sums) in fitted.iter_mut().zip(&self.flow) {
            let mean = sums[0] * share;
            *fitted = mean
                - (sums[1] * share - mean * x) * lever[0]
                - (sums[2] * share - mean * y) * lever[1];
        }
        fitted
    }
}
