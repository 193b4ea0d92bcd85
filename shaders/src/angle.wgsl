// atan2 to 1e-5 rad (Abramowitz and Stegun 4.4.49). WGSL's own may be off by 4,096 ulp, and a
// shader and its twin must sort a point into the same pixel.
fn angle(y: f32, x: f32) -> f32 {
    let ratio = min(abs(x), abs(y)) / max(max(abs(x), abs(y)), 1e-20);
    let r2 = ratio * ratio;
    let octant = ratio
        * (0.999866 + r2 * (-0.3302995 + r2 * (0.180141 + r2 * (-0.085133 + r2 * 0.0208351))));
    let quadrant = select(octant, 1.5707964 - octant, abs(y) > abs(x));
    let half = select(quadrant, 3.1415927 - quadrant, x < 0.0);
    return select(half, -half, y < 0.0);
}
