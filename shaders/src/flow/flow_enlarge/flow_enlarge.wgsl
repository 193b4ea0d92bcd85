struct Sizes {
    coarse: vec2u,
    fine: vec2u,
}

@group(0) @binding(0) var<uniform> sizes: Sizes;
@group(0) @binding(1) var<storage, read> nodes: array<f32>;
@group(0) @binding(2) var<storage, read_write> finer: array<f32>;

@compute @workgroup_size(16, 16)
fn flow_enlarge(@builtin(global_invocation_id) id: vec3u) {
    let own = direction_and_cell(sizes.fine, id);
    if all(own.yz < sizes.fine) {
        let flow = 2.0 * enlarged(sizes.coarse, own.x, own.yz, 2.0).xy;
        let at = node_place(sizes.fine, own.x, vec2i(own.yz));
        finer[at] = flow.x;
        finer[at + sizes.fine.x] = flow.y;
        finer[at + 2 * sizes.fine.x] = 0.0;
    }
}
