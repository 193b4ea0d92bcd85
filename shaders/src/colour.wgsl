// Red, green and blue of 0xRRGGBB.
fn channels(colour: u32) -> vec3f {
    return vec3f((vec3u(colour) >> vec3u(16, 8, 0)) & vec3u(255));
}

// The number 0xRRGGBB, from channels that are rounded first.
fn packed(channels: vec3f) -> f32 {
    return dot(floor(channels + 0.5), vec3f(65536.0, 256.0, 1.0));
}
