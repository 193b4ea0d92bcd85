@group(0) @binding(0) var<uniform> size: vec2u;
@group(0) @binding(1) var<storage, read> depths: array<u32>;
@group(0) @binding(2) var<storage, read_write> seeds: array<f32>;

const HALO = 2;
const SUPPORT_MM = 200u;
const LEAST_SUPPORT = 4u;

alias Texel = u32;

fn fetch(cell: vec2i) -> Texel {
    return depths[place(inside(cell, size), size.x, 1, 0)];
}

@compute @workgroup_size(16, 16)
fn ground_seed(@builtin(global_invocation_id) id: vec3u) {
    load_neighbourhood(id.xy);
    let own = neighbour(id.xy, 0, 0);
    var support = 0u;
    for (var down = -HALO; down <= HALO; down++) {
        for (var across = -HALO; across <= HALO; across++) {
            support += u32(neighbour(id.xy, across, down) + SUPPORT_MM > own);
        }
    }
    let height = select(UNKNOWN, height_of_depth(own), own >= WALKED && support >= LEAST_SUPPORT);
    seeds[place(id.xy, size.x, 2, ENVELOPE)] = height;
    seeds[place(id.xy, size.x, 2, GROUND)] = height;
}
