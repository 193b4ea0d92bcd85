// A volume holds a byte for each of a pixel's disparities, pixel after pixel.
const DISPARITIES = 64u;
const WORDS = 16u;
const BYTES = vec4u(0, 8, 16, 24);

fn four_bytes(word: u32) -> vec4u {
    return (vec4u(word) >> BYTES) & vec4u(255);
}

fn one_word(bytes: vec4u) -> u32 {
    return dot(bytes << BYTES, vec4u(1));
}

fn least_of(values: vec4u) -> u32 {
    return min(min(values.x, values.y), min(values.z, values.w));
}
