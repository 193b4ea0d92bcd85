@group(0) @binding(0) var<uniform> size: vec2u;
@group(0) @binding(1) var<storage, read> words: array<u32>;
@group(0) @binding(2) var<storage, read_write> costs: array<u32>;

const MOST_BITS = 12u;
const OUTSIDE_BITS = 8u;

// A thread for each word of the volume.
@compute @workgroup_size(256)
fn stereo_cost(@builtin(global_invocation_id) id: vec3u) {
    let pixel = vec2u(id.x / WORDS, id.y);
    if pixel.x >= size.x {
        return;
    }
    let disparities = id.x % WORDS * 4 + vec4u(0, 1, 2, 3);
    let at = place(pixel, size.x, 2, 1) - min(disparities, vec4u(pixel.x));
    let matches = vec4u(words[at.x], words[at.y], words[at.z], words[at.w]);
    let bits =
        min(countOneBits(matches ^ vec4u(words[place(pixel, size.x, 2, 0)])), vec4u(MOST_BITS));
    costs[id.y * size.x * WORDS + id.x] =
        one_word(select(bits, vec4u(OUTSIDE_BITS), disparities > vec4u(pixel.x)));
}
