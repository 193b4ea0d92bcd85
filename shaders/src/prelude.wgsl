// Joined to the front of every shader.

// WGSL may assume that there is no NaN, so unknown is a value that no measurement has.
const UNKNOWN = 1e30;

fn is_known(value: f32) -> bool {
    return value < 0.5 * UNKNOWN;
}

// Where value (x, y, plane) is in a buffer of `planes` planes that are interleaved row by row.
fn place(pixel: vec2u, width: u32, planes: u32, plane: u32) -> u32 {
    return (pixel.y * planes + plane) * width + pixel.x;
}

// The pixel nearest to `pixel` in an image of this size.
fn inside(pixel: vec2i, size: vec2u) -> vec2u {
    return vec2u(clamp(pixel, vec2i(0), vec2i(size) - 1));
}

fn square(value: f32) -> f32 {
    return value * value;
}
