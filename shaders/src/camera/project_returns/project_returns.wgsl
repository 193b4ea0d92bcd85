struct Params {
    optics: Optics,
    camera_from_cloud: Rigid,
    rows: u32,
    columns: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> cloud: array<f32>;
@group(0) @binding(2) var<storage, read_write> cells: array<atomic<u32>>;

const NEARNESS_STEPS = 65536.0;

@compute @workgroup_size(256)
fn project_returns(@builtin(global_invocation_id) id: vec3u) {
    let point = id.y * CLOUD_WIDTH + id.x;
    let position =
        vec3f(cloud[in_cloud(point, X)], cloud[in_cloud(point, Y)], cloud[in_cloud(point, Z)]);
    let seen = moved(params.camera_from_cloud, position, 1.0);
    let pixel = pixel_of(params.optics, seen);
    if cloud[in_cloud(point, RANGE)] > 0.0 && seen.z > LEAST_AHEAD
        && is_in_view(params.optics, pixel)
    {
        let cell = vec2u(pixel + 0.5) / RETURN_CELL;
        atomicMax(&cells[cell.y * params.columns + cell.x], u32(NEARNESS_STEPS / seen.z + 0.5));
    }
}
