struct Params {
    rows: u32,
    steps_per_root: f32,
    farthest: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> cloud: array<f32>;
@group(0) @binding(2) var<storage, read_write> keys: array<atomic<u32>>;

@compute @workgroup_size(256)
fn project(@builtin(global_invocation_id) id: vec3u) {
    let point = id.y * CLOUD_WIDTH + id.x;
    let range = cloud[in_cloud(point, RANGE)];
    if range > 0.0 {
        let step = min(u32(sqrt(range) * params.steps_per_root), RANGE_STEPS);
        let pixel = u32(cloud[in_cloud(point, PIXEL)]);
        atomicMax(&keys[pixel], ((RANGE_STEPS + 1 - step) << INDEX_BITS) | point);
        if params.farthest != 0 {
            atomicMax(&keys[params.farthest + pixel], ((step + 1) << INDEX_BITS) | point);
        }
    }
}
