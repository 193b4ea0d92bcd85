struct Params {
    optics: Optics,
    motions: array<Rigid, 2>,
    seeds: vec2u,
    nearness_per_disparity: f32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> depth: array<f32>;
@group(0) @binding(2) var<storage, read> disparity: array<f32>;
@group(0) @binding(3) var<storage, read_write> seeds: array<f32>;

const SEED_STEP = 8u;
const LONGEST = 4096.0;

@compute @workgroup_size(16, 16)
fn flow_predict(@builtin(global_invocation_id) id: vec3u) {
    let rows = (params.seeds.y + 15) / 16 * 16;
    let direction = id.y / rows;
    let seed = vec2u(id.x, id.y % rows);
    if any(seed >= params.seeds) {
        return;
    }
    let optics = params.optics;
    let pixel = min(seed * SEED_STEP + SEED_STEP / 2, optics.size - 1);
    var nearness = depth[place(pixel, optics.size.x, DEPTH_PLANES, NEARNESS)];
    let measured = disparity[place(pixel, optics.size.x, 2, 0)];
    if direction == 0 && params.nearness_per_disparity > 0.0 && is_known(measured) {
        nearness = measured * params.nearness_per_disparity;
    }
    let there = moved(
        params.motions[direction],
        ray_through(optics, vec2f(pixel)),
        select(0.0, nearness, is_known(nearness)),
    );
    let flow = clamp(pixel_of(optics, there) - vec2f(pixel), vec2f(-LONGEST), vec2f(LONGEST));
    let at = place(seed + vec2u(0, direction * params.seeds.y), params.seeds.x, 3, 0);
    seeds[at] = flow.x;
    seeds[at + params.seeds.x] = flow.y;
    seeds[at + 2 * params.seeds.x] = 0.0;
}
