struct Params {
    rows: u32,
    steps_per_metre: f32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> cloud: array<f32>;
@group(0) @binding(2) var<storage, read_write> keys: array<atomic<u32>>;

const STEPS = 2046u;

@compute @workgroup_size(256)
fn project(@builtin(global_invocation_id) id: vec3u) {
    let point = id.y * CLOUD_WIDTH + id.x;
    let range = cloud[in_cloud(point, RANGE)];
    if range > 0.0 {
        let nearness = STEPS + 1 - min(u32(range * params.steps_per_metre), STEPS);
        atomicMax(&keys[u32(cloud[in_cloud(point, PIXEL)])], (nearness << INDEX_BITS) | point);
    }
}
