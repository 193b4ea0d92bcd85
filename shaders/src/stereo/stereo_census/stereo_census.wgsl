@group(0) @binding(0) var<uniform> size: vec2u;
@group(0) @binding(1) var<storage, read> left: array<f32>;
@group(0) @binding(2) var<storage, read> right: array<f32>;
@group(0) @binding(3) var<storage, read_write> words: array<u32>;

const HALO = 2;
const NOISE = 0.3;

alias Texel = vec2f;

fn fetch(pixel: vec2i) -> Texel {
    let at = place(inside(pixel, size), size.x, 1, 0);
    return vec2f(left[at], right[at]);
}

@compute @workgroup_size(16, 16)
fn stereo_census(@builtin(global_invocation_id) id: vec3u) {
    load_neighbourhood(id.xy);
    if any(id.xy >= size) {
        return;
    }
    let threshold = neighbour(id.xy, 0, 0) + NOISE;
    var bits = vec2u(0);
    for (var down = -HALO; down <= HALO; down++) {
        for (var across = -HALO; across <= HALO; across++) {
            if across != 0 || down != 0 {
                bits = 2 * bits + vec2u(neighbour(id.xy, across, down) > threshold);
            }
        }
    }
    words[place(id.xy, size.x, 2, 0)] = bits.x;
    words[place(id.xy, size.x, 2, 1)] = bits.y;
}
