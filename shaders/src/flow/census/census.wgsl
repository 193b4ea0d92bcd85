struct Sizes {
    image: vec2u,
    words: vec2u,
}

@group(0) @binding(0) var<uniform> sizes: Sizes;
@group(0) @binding(1) var<storage, read> first: array<f32>;
@group(0) @binding(2) var<storage, read> second: array<f32>;
@group(0) @binding(3) var<storage, read_write> words: array<u32>;

// The tile is centred a row below each word's first pixel, so that it reaches all four.
const HALO = 4;
const BORDER = vec2i(4, 3);
const NOISE = 0.3;

alias Texel = f32;
var<private> is_second: bool;

fn fetch(word: vec2i) -> Texel {
    let at = place(inside(word - BORDER, sizes.image), sizes.image.x, 1, 0);
    if is_second {
        return second[at];
    }
    return first[at];
}

@compute @workgroup_size(16, 16)
fn census(@builtin(global_invocation_id) id: vec3u) {
    let rows = (sizes.words.y + 15) / 16 * 16;
    let word = vec2u(id.x, id.y % rows);
    is_second = id.y >= rows;
    load_neighbourhood(word);
    if any(word >= sizes.words) {
        return;
    }
    var taps = array(
        vec2i(-2, 0),
        vec2i(2, 0),
        vec2i(0, -2),
        vec2i(0, 2),
        vec2i(-1, -1),
        vec2i(1, -1),
        vec2i(-1, 1),
        vec2i(1, 1),
    );
    var bits = 0u;
    for (var row = -1; row < 3; row++) {
        let threshold = neighbour(word, 0, row) + NOISE;
        for (var tap = 0; tap < 8; tap++) {
            bits = (bits << 1) | u32(neighbour(word, taps[tap].x, taps[tap].y + row) > threshold);
        }
    }
    words[(u32(is_second) * sizes.words.y + word.y) * sizes.words.x + word.x] = bits;
}
