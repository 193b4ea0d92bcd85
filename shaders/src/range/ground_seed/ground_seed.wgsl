@group(0) @binding(0) var<uniform> size: vec2u;
@group(0) @binding(1) var<storage, read> depths: array<u32>;
@group(0) @binding(2) var<storage, read_write> seeds: array<f32>;

const HALO = 2;
const SUPPORT_MM = 200u;
const LEAST_SUPPORT = 4u;
const BURIED_MM = 1500u;

alias Texel = u32;

fn fetch(cell: vec2i) -> Texel {
    return depths[place(inside(cell, size), size.x, 1, 0)];
}

@compute @workgroup_size(16, 16)
fn ground_seed(@builtin(global_invocation_id) id: vec3u) {
    load_neighbourhood(id.xy);
    let own = neighbour(id.xy, 0, 0);
    var support = 0u;
    var cover = 0u;
    for (var down = -HALO; down <= HALO; down++) {
        for (var across = -HALO; across <= HALO; across++) {
            let other = neighbour(id.xy, across, down);
            support += u32(other + SUPPORT_MM > own);
            cover += u32(other >= WALKED && other + BURIED_MM < own);
        }
    }
    let kept = own >= WALKED && support >= max(LEAST_SUPPORT, cover);
    let height = select(UNKNOWN, height_of_depth(own), kept);
    seeds[place(id.xy, size.x, 2, ENVELOPE)] = height;
    seeds[place(id.xy, size.x, 2, GROUND)] = height;
}
