struct Params {
    size: vec2u,
    nodes: vec2u,
    scale: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> nodes: array<f32>;
@group(0) @binding(2) var<storage, read_write> flow: array<f32>;

@compute @workgroup_size(16, 16)
fn flow_dense(@builtin(global_invocation_id) id: vec3u) {
    if all(id.xy < params.size) {
        let scale = f32(params.scale);
        let node = enlarged(params.nodes, 0, id.xy, f32(NODE_STEP) * scale);
        let at = place(id.xy, params.size.x, 3, 0);
        flow[at] = node.x * scale;
        flow[at + params.size.x] = node.y * scale;
        flow[at + 2 * params.size.x] = node.z;
    }
}
