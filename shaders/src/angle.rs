//! The twin of `angle.wgsl`.

use std::f32::consts::{FRAC_PI_2, PI};

use crate::lanes::*;

/// `atan2(y, x)` to about 1e-5 rad.
#[inline(always)]
pub(crate) fn angle<S: Simd>(y: Floats<S>, x: Floats<S>) -> Floats<S> {
    let ratio = x.abs().min(y.abs()) / x.abs().max(y.abs()).max(1e-20);
    let r2 = ratio * ratio;
    let octant = ratio
        * (0.999866 + r2 * (-0.3302995 + r2 * (0.180141 + r2 * (-0.085133 + r2 * 0.0208351))));
    let quadrant = y.abs().simd_gt(x.abs()).select(FRAC_PI_2 - octant, octant);
    let half = x.simd_lt(0.0).select(PI - quadrant, quadrant);
    y.simd_lt(0.0).select(-half, half)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn angles_match_atan2_all_the_way_round() {
        for step in -314..=314 {
            let (y, x) = (step as f32 / 100.0).sin_cos();
            let found = dispatch!(Level::new(), simd => angle(splat(simd, y), splat(simd, x))[0]);
            assert!((found - y.atan2(x)).abs() < 2e-5, "{step}: {found}");
        }
    }
}
