struct Params {
    size: vec2u,
    rate: f32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> luma: array<f32>;
@group(0) @binding(2) var<storage, read> previous: array<f32>;
@group(0) @binding(3) var<storage, read_write> planes: array<f32>;

const HALO = 1;

alias Texel = f32;

fn fetch(pixel: vec2i) -> Texel {
    return luma[place(inside(pixel, params.size), params.size.x, 1, 0)];
}

@compute @workgroup_size(16, 16)
fn attributes(@builtin(global_invocation_id) id: vec3u) {
    load_neighbourhood(id.xy);
    if any(id.xy >= params.size) {
        return;
    }
    let own = neighbour(id.xy, 0, 0);
    var gradient = vec2f(0.0);
    var moments = vec2f(0.0);
    for (var down = -1; down <= 1; down++) {
        for (var across = -1; across <= 1; across++) {
            let apart = neighbour(id.xy, across, down) - own;
            gradient += apart * vec2f(vec2i(across * (2 - abs(down)), down * (2 - abs(across))));
            moments += vec2f(apart, apart * apart);
        }
    }
    let change = (own - previous[id.y * params.size.x + id.x]) * params.rate;
    let texture = sqrt(max(moments.y / 9.0 - square(moments.x / 9.0), 0.0));
    let found = vec4f(gradient / 8.0, select(UNKNOWN, change, params.rate > 0.0), texture);
    for (var plane = 0u; plane < ATTRIBUTE_PLANES; plane++) {
        planes[place(id.xy, params.size.x, ATTRIBUTE_PLANES, plane)] = found[plane];
    }
}
