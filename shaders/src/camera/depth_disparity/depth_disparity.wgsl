struct Params {
    size: vec2u,
    at_one_level: f32,
    variance: f32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> depth: array<f32>;
@group(0) @binding(2) var<storage, read_write> disparity: array<f32>;

const SATURATED = 65535.0 / 256.0;

@compute @workgroup_size(16, 16)
fn depth_disparity(@builtin(global_invocation_id) id: vec3u) {
    if all(id.xy < params.size) {
        let level = depth[id.y * params.size.x + id.x];
        let found = vec2f(params.at_one_level / max(level, 1e-3), params.variance);
        let kept = select(vec2f(UNKNOWN), found, level > 0.0 && level < SATURATED);
        disparity[place(id.xy, params.size.x, 2, 0)] = kept.x;
        disparity[place(id.xy, params.size.x, 2, 1)] = kept.y;
    }
}
