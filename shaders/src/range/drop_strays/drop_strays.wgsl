struct Params {
    size: vec2u,
    rows: u32,
    dim: f32,
    dim_reach: f32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> limits: array<f32>;
@group(0) @binding(2) var<storage, read_write> cloud: array<f32>;
@group(0) @binding(3) var<storage, read_write> dropped: array<atomic<u32>>;

var<workgroup> dropped_here: atomic<u32>;

@compute @workgroup_size(256)
fn drop_strays(
    @builtin(global_invocation_id) id: vec3u,
    @builtin(local_invocation_index) thread: u32,
) {
    if thread == 0 {
        atomicStore(&dropped_here, 0u);
    }
    workgroupBarrier();
    let point = id.y * CLOUD_WIDTH + id.x;
    let range = cloud[in_cloud(point, RANGE)];
    let index = u32(cloud[in_cloud(point, PIXEL)]);
    let pixel = vec2u(index % params.size.x, index / params.size.x);
    let is_dim = cloud[in_cloud(point, SHADE)] < params.dim && range < params.dim_reach;
    let plane = select(STRAY_LIMIT, DIM_LIMIT, is_dim);
    if range > 0.0 && range < limits[place(pixel, params.size.x, LIMIT_PLANES, plane)] {
        cloud[in_cloud(point, RANGE)] = 0.0;
        atomicAdd(&dropped_here, 1u);
    }
    workgroupBarrier();
    if thread == 0 {
        atomicAdd(&dropped[STRAYS_DROPPED], atomicLoad(&dropped_here));
    }
}
