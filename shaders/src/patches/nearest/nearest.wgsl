@group(0) @binding(0) var<uniform> size: vec2u;
@group(0) @binding(1) var<storage, read> image: array<f32>;
@group(0) @binding(2) var<storage, read> columns: array<f32>;
@group(0) @binding(3) var<storage, read_write> kept: array<f32>;

const HALO = 1;

alias Texel = f32;

fn fetch(pixel: vec2i) -> Texel {
    return image[place(inside(pixel, size), size.x, IMAGE_PLANES, RANGE)];
}

@compute @workgroup_size(16, 16)
fn nearest(@builtin(global_invocation_id) id: vec3u) {
    load_neighbourhood(id.xy);
    if any(id.xy >= size) {
        return;
    }
    var least = UNKNOWN;
    for (var index = 0; index < 9; index++) {
        let range = neighbour(id.xy, index % 3 - 1, index / 3 - 1);
        least = min(least, select(UNKNOWN, range, range > 0.0));
    }
    kept[place(id.xy, size.x, KEPT_PLANES, LEAST)] = select(0.0, least, is_known(least));
    kept[place(id.xy, size.x, KEPT_PLANES, OWN)] = neighbour(id.xy, 0, 0);
    kept[place(id.xy, size.x, KEPT_PLANES, WHEN)] = columns[COLUMN_DELAY * size.x + id.x];
}
