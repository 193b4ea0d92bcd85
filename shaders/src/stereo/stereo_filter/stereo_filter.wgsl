@group(0) @binding(0) var<uniform> size: vec2u;
@group(0) @binding(1) var<storage, read> coarse: array<f32>;
@group(0) @binding(2) var<storage, read> firm: u32;
@group(0) @binding(3) var<storage, read_write> filtered: array<f32>;

const HALO = 2;
const SAME_SURFACE = 2.47;
const LEAST_SHARING = 10.0;
const PIXELS_A_FIRM_MATCH = 100u;

alias Texel = f32;

fn fetch(pixel: vec2i) -> Texel {
    return coarse[place(inside(pixel, size), size.x, 1, 0)];
}

@compute @workgroup_size(16, 16)
fn stereo_filter(@builtin(global_invocation_id) id: vec3u) {
    load_neighbourhood(id.xy);
    if any(id.xy >= size) {
        return;
    }
    let own = neighbour(id.xy, 0, 0);
    var sharing = 0.0;
    var sum = 0.0;
    for (var down = -HALO; down <= HALO; down++) {
        for (var across = -HALO; across <= HALO; across++) {
            let apart = neighbour(id.xy, across, down) - own;
            if abs(apart) < SAME_SURFACE {
                sharing += 1.0;
                sum += apart;
            }
        }
    }
    filtered[id.y * size.x + id.x] = select(
        UNKNOWN,
        own + sum / sharing,
        sharing >= LEAST_SHARING && firm * PIXELS_A_FIRM_MATCH >= size.x * size.y,
    );
}
